// The `scl-cgi` program: one request, from the environment and standard input to standard output.
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "cgi/handler.hpp"
#include "cgi/last_resort.hpp"
#include "cgi/log.hpp"
#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"

namespace scl {
namespace {

constexpr const char* kHelp =
    R"(Serves one SCL page as a classic CGI program. A web server starts it; it takes no options.
Its settings come from the site's scl.toml and from variables such as SCL_TIMEOUT_MS.

Usage: scl-cgi [--help | --version]

Examples:
  In Apache, for a whole site (see config/apache/cgi.conf):
    Action scl-page /scl-bin/scl-cgi virtual
  As the first line of an executable page:
    #!/usr/bin/scl-cgi
  By hand:
    GATEWAY_INTERFACE=CGI/1.1 DOCUMENT_ROOT=$PWD/public SCRIPT_NAME=/index.scl scl-cgi
)";

// A front server reads standard error in its own time, so the log is capped, and never waited for.
class CgiJournal final : public Journal {
 public:
  explicit CgiJournal(std::span<const NamedView> request) : request_(request) {}

  void record(const Diagnostic& diagnostic) override {
    constexpr int kMaxLines = 200;
    if (diagnostic.severity == Severity::Error || ++lines_ <= kMaxLines)
      write_log_line_now({diagnostic, request_}, json);
  }

  bool json = false;

 private:
  std::span<const NamedView> request_;
  int lines_ = 0;
};

// Under Apache's Action the script is this program, and the page is in the path info. False for a direct request
// for /cgi-bin/scl-cgi/page.scl, which would skip the page's own access rules.
bool follow_action(std::vector<NamedView>& variables) {
  if (!find_variable(variables, "SCL_FILENAME").empty()) {  // under fcgiwrap too, the script is this program
    variables.push_back({"SCRIPT_FILENAME", ""});
    return true;
  }
  const std::string_view program = find_variable(variables, "SCRIPT_FILENAME");
  const std::string_view page = find_variable(variables, "PATH_TRANSLATED");
  if (program.empty() || is_script_name(program) || (page.empty() && !is_file(std::string(program)))) return true;
  if (find_variable(variables, "REDIRECT_STATUS").empty()) return false;
  variables.insert(variables.end(), {{"SCRIPT_FILENAME", page},
                                     {"SCRIPT_NAME", find_variable(variables, "PATH_INFO")},
                                     {"PATH_INFO", ""},
                                     {"CONTEXT_DOCUMENT_ROOT", ""}});
  // An Action is an internal redirect, which renames the variables that were set for the page.
  for (const std::string_view name :
       {"REDIRECT_SCL_FEATURES", "REDIRECT_SCL_BASE_PATH", "REDIRECT_HTTPS", "REDIRECT_REMOTE_USER"}) {
    if (const std::string_view value = find_variable(variables, name); !value.empty())
      variables.push_back({name.substr(name.find('_') + 1), value});
  }
  return true;
}

// A front server need not close the input after the stated length.
std::string read_body(const Variables& variables, std::size_t max_bytes) {
  // nginx sends an include its parent's body, and fcgiwrap ends a program that leaves it unread.
  if (variables.included && !find_variable(variables.all, "SCL_FILENAME").empty()) read_all(STDIN_FILENO, max_bytes);
  if (!variables.content_length) {
    return is_one_of(variables.method, {"GET", "HEAD"}) ? "" : read_all(STDIN_FILENO, max_bytes).value_or("");
  }
  if (*variables.content_length == 0 || *variables.content_length > max_bytes) return "";
  return read_all(STDIN_FILENO, *variables.content_length - 1).value_or("");
}

// A signal handler may not make a log line, and making one beforehand would slow every start. So the handler starts
// the program afresh, under one of these names, to answer and to log. A visitor can choose arguments, but not the name.
constexpr std::array<const char*, 2> kStuckNames = {"scl-cgi (stuck)", "scl-cgi (stuck, json)"};

template <bool Json>
void give_up(int /*signal*/) {
  ::execl("/proc/self/exe", kStuckNames[Json ? 1 : 0], nullptr);
  ::_exit(1);
}

void answer_for_stuck_page(std::vector<NamedView> variables, Response& response, bool json) {
  follow_action(variables);
  write_log_line_now({stuck_page_error("its process ends").first(), variables}, json);
  set_plain_page(response, 500);
}

// The time is that of the page and of its error page.
void give_up_after(std::int64_t timeout_ms, bool json) {
  if (timeout_ms == 0) return;
  std::signal(SIGALRM, json ? give_up<true> : give_up<false>);
  ::alarm(static_cast<unsigned>((2 * timeout_ms + kStuckAfterMs + 999) / 1000));
}

bool respond(std::vector<NamedView> variables, Response& response) {
  if (!follow_action(variables)) {
    set_plain_page(response, 403, "Ask for the page by its own address.");
    return false;
  }
  CgiJournal journal(variables);
  try {
    Sites sites(Mode::Production, std::string(environment("SCL_SITE")), {});
    std::vector<NamedView> headers;
    const Variables read = Variables::read(variables, headers);
    const Settings settings = sites.find(read.root(), journal)->settings();
    journal.json = settings.log_format == "json";
    const std::string body = read_body(read, settings.max_body_bytes());
    give_up_after(settings.timeout_ms, journal.json);
    const Finally disarm([] { ::alarm(0); });
    return Handler(sites).handle(variables, body, response, journal).head_only;
  } catch (Error& error) {
    journal.record(error.first());
    set_plain_page(response, 500);
    return false;
  }
}

}  // namespace
}  // namespace scl

int main(int argc, char** argv) {
  using namespace scl;
  // Under CGI a query without `=` arrives as arguments, so a visitor could pass any option.
  if (environment("GATEWAY_INTERFACE").empty() && environment("REQUEST_METHOD").empty()) {
    const std::string_view option = argc == 2 ? argv[1] : "";
    const bool known = is_one_of(option, {"--help", "-h", "--version"});
    std::fputs(option == "--version" ? "scl-cgi " SCL_VERSION "\n" : kHelp, known ? stdout : stderr);
    return known ? 0 : 2;
  }
  prepare_for_serving();
  Response response;
  std::vector<NamedView> variables;
  append_variables(variables, environ);
  bool head_only = false;
  if (const std::string_view name = argc == 1 ? argv[0] : ""; name == kStuckNames[0] || name == kStuckNames[1]) {
    answer_for_stuck_page(std::move(variables), response, name == kStuckNames[1]);
  } else {
    head_only = respond(std::move(variables), response);
  }
  std::string head;
  const std::string_view body = append_cgi_head(head, response, head_only);
  if (!write_all(STDOUT_FILENO, head += body)) return 1;
  return !sends_file(response, head_only) || response.file.copy_to(STDOUT_FILENO) ? 0 : 1;
}
