// One request, from its CGI variables to its response. An include or a CGI program's local redirect is a request of its
// own, and gets another of these.
#pragma once

#include <atomic>

#include "cgi/includes.hpp"
#include "cgi/router.hpp"
#include "cgi/variables.hpp"
#include "cgi/workspaces.hpp"
#include "interp/http/forms.hpp"

namespace scl {

struct Outcome {
  bool head_only = false;
  std::optional<Error> error{};  // why the page failed; the journal has it too
  bool own_error_page = false;   // the body is the site's 404 or 500 page
  bool hashed_password = false;  // which is slow on purpose, so the pool limits how many such pages run at once
  CacheCounts cache{};
  IncludeReport includes{};  // if they were left to the handler
};

// What a request from the front server shares with all those that it leads to.
struct Visit {
  Workspaces& workspaces;
  Journal& journal;
  std::atomic<std::int64_t>& allowed_ms;  // for all their runs together; 0 is no limit
  bool has_begun = false;                 // some site has been opened for it
};

// The buffers that a request fills. They may have served an earlier one, which saves allocating them.
struct RequestBuffers {
  Request request;  // the caller fills in its headers
  Route route;
  std::string path;
  std::string script_url;
};

class ServedRequest {
 public:
  ServedRequest(Visit& visit, const Variables& variables, RequestBuffers& buffers, Response& response, Outcome& outcome)
      : visit_(visit),
        variables_(variables),
        request_(buffers.request),
        route_(buffers.route),
        path_(buffers.path),
        script_url_(buffers.script_url),
        response_(response),
        outcome_(outcome) {}

  // Always fills in the response: a failure gives the site's error page or a plain one. Call it once.
  void run(std::string_view body);

  // The rest is for after run().
  const Variables& variables() const { return variables_; }
  std::span<const NamedView> headers() const { return request_.headers; }
  std::string_view url_prefix() const { return url_prefix_; }
  std::string_view path() const { return path_; }
  const std::optional<std::string>& local_redirect() const { return local_redirect_; }

  // Null if the site could not be opened. It lasts until another request of this thread runs.
  const Site* site() const { return slot_ == nullptr ? nullptr : &workspace().site(); }

 private:
  Workspace& workspace() const { return *slot_->workspace; }
  void open_site();
  void allow_another_run();
  bool has_lost_release() { return visit_.workspaces.has_lost_release(*slot_, visit_.journal); }
  std::optional<Refusal> admit(std::string_view body);
  void refuse(const Refusal& refusal);
  void route_in_current_release();
  void route();
  bool apply_api_paths();
  void name_script();
  void run_page();
  void run_program();
  bool run_error_page(int status);
  void finish_page();

  Visit& visit_;
  const Variables& variables_;
  Request& request_;
  Route& route_;
  std::string& path_;
  std::string& script_url_;
  Response& response_;
  Outcome& outcome_;
  Workspaces::Slot* slot_ = nullptr;
  std::string_view url_prefix_ = variables_.base_path;
  std::optional<std::string> local_redirect_;  // that a CGI program has asked for
};

}  // namespace scl
