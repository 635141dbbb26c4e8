// The world as one run sees it: output, files, commands, the request, the database and the network.
// Builtins reach all of these through here, where the site's permissions and limits are enforced.
#pragma once

#include <memory>
#include <typeindex>

#include "interp/host/output.hpp"
#include "interp/host/workspace.hpp"
#include "interp/outbound/http_client.hpp"
#include "interp/templates/bind_sets.hpp"

namespace scl {

class RunWarnings;

constexpr std::size_t kMaxIncludeDepth = 64;

// Thrown to end a page early, without an error.
struct PageEnd : std::exception {
  PageEnd(int exit_status, bool ends_request) : status(exit_status), whole_request(ends_request) {}

  int status;
  bool whole_request;  // also the pages that this one is inserted in
};

// One Host makes one run. When it goes, all that the run made is freed.
class Host {
 public:
  Host(Workspace& workspace, Journal& journal, const Request& request, Response& response);
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  ~Host();

  // Runs a script with its output on the console. Returns its exit status, or throws an Error.
  int run_script(const std::string& path, std::vector<std::string> arguments);

  // Runs a page and fills in the response, or throws an Error.
  void serve(std::string_view path);

  Heap& heap() { return workspace_.heap_; }
  const Site& site() const { return workspace_.site(); }
  Journal& journal() { return journal_; }
  const Request& request() const { return request_; }
  Response& response() { return response_; }
  const std::vector<std::string>& arguments() const { return arguments_; }  // the first is the script
  Disk& disk() { return disk_; }
  TemplateCache& templates() { return workspace_.templates_; }
  RegexCache& regexes() { return workspace_.regexes_; }
  Transaction& transaction() { return workspace_.transaction(journal_); }
  Throttle& throttle() { return workspace_.throttle_; }
  HttpClient& http() { return http_; }
  BindSets& bind_sets() { return page_->bind_sets; }
  static std::int64_t now();

  // Takes warnings about likely mistakes, as in `warnings->warn(call.location(), message, hint)`. Null in production.
  RunWarnings* warnings() const { return warnings_.get(); }

  // Whether the run answers a request. A script does not, and writes to the console.
  bool has_response() const { return site().mode() != Mode::Script; }

  void note_password_hash() { hashed_password_ = true; }
  bool has_hashed_password() const { return hashed_password_; }

  void print(const Value& text, SourceRef origin);
  void flush();

  // Whether the output is a page, for a response or an insertion, and so can still be taken back.
  bool holds_output() const { return page_->output != nullptr; }
  void clear_output() { page_->output->clear(); }

  // Whether the output will be a part of another page, by a RUN binding or a server-side include.
  bool is_inserted() const { return page_->outer != nullptr || request_.included; }

  // Runs a file of the same language in the machine's current scope. With `once`, a file that the page has already
  // begun is skipped.
  void include(Machine& machine, const Value& name, bool once = false);

  // Runs a template in the machine, where it can call the page's functions.
  void render(Machine& machine, const std::shared_ptr<const Program>& program, const Value& values, PageWriter& writer);

  // Runs a page of any language, with variables of its own, and returns its output.
  Value run_page(const Value& name);

  // The folder of a script, as a name that disk() takes; and the URL of the running page's folder.
  std::string script_folder(const Source& script) const;
  std::string_view url_folder() const;

  // The output is outside text if the command holds any, or with `always_outside`.
  Value command(const Value& text, bool always_outside = false);

  // A part of the run's state that a library keeps for itself, made on first use from this host.
  template <typename State>
  State& state() {
    for (const auto& [type, kept] : states_) {
      if (type == typeid(State)) return *static_cast<State*>(kept.get());
    }
    auto made = std::make_shared<State>(*this);
    states_.emplace_back(typeid(State), made);
    return *made;
  }

  // Called before other code can see the files, and at the end of the run. For libraries that buffer writes.
  void before_sync(std::function<void()> action) { sync_actions_.push_back(std::move(action)); }

 private:
  struct Page {
    Page* outer;
    HeldOutput* output;  // null for the console
    BindSets bind_sets;
    std::string real_path{};
    std::string_view name{};
    std::vector<std::string> included{};
    std::size_t include_depth = 0;
  };

  int run(const Value& name, HeldOutput* output);
  void check_include_depth() const;
  void check_cycle(const Page& page) const;
  void warn_of_unmatched(Page& page);
  void warn_of_datastar(std::string_view page);
  void sync();

  Workspace::Run run_;
  Workspace& workspace_;
  Journal& journal_;
  const Request& request_;
  Response& response_;
  Disk disk_;
  HttpClient http_;
  Console console_;
  std::unique_ptr<RunWarnings> warnings_;
  std::vector<std::string> arguments_;
  Page* page_ = nullptr;
  bool hashed_password_ = false;
  std::vector<std::pair<std::type_index, std::shared_ptr<void>>> states_;
  std::vector<std::function<void()>> sync_actions_;
};

}  // namespace scl
