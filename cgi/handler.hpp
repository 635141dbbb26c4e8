// The one request handler. Every gateway gives it CGI variables and a body, and sends the response that it makes.
// A handler belongs to one thread, and keeps that thread's caches and database connections.
#pragma once

#include <list>

#include "cgi/includes.hpp"
#include "cgi/router.hpp"
#include "cgi/variables.hpp"
#include "interp/host/workspace.hpp"
#include "interp/http/forms.hpp"
#include "interp/site/sites.hpp"

namespace scl {

struct Outcome {
  bool head_only = false;
  std::optional<Error> error{};  // why the page failed; the journal has it too
  bool own_error_page = false;   // the body is the site's 404 or 500 page
  CacheCounts cache{};
  IncludeReport includes{};  // if they were left to the handler
};

class Handler {
 public:
  explicit Handler(Sites& sites) : sites_(sites) {}

  // Always fills in the response: a failure gives the visitor a plain page, with none of the failed page's output.
  Outcome handle(std::span<const NamedView> variables, std::string_view body, Response& response, Journal& journal);

  // The time that the request being handled may take, its error page's and its includes' too; 0 is no limit. Any thread
  // may ask.
  std::int64_t allowed_ms() const { return allowed_ms_.load(std::memory_order_relaxed); }

 private:
  struct Visited {
    std::string root;  // as the front server names it
    std::int64_t checked_ms = 0;
    std::uint64_t version = 0;
    std::unique_ptr<Workspace> workspace{};
  };

  // What a request and all those that it leads to have in common.
  struct Visit {
    Journal& journal;
    IncludeReport& report;
    std::int64_t memory_mb;
    int inner_requests = 0;
    std::size_t included_bytes = 0;
    bool was_cut_short = false;
  };

  // These are in inner_requests.cpp. `depth` counts the requests that led to this one.
  void follow_on(const Variables& variables, Response& response, Visit& visit, Outcome& outcome, int depth);
  bool fetch(const Variables& parent, std::string_view url_prefix, std::string_view target, bool included,
             Response& response, Visit& visit, Outcome& outcome, int depth);
  std::string include(const Variables& parent, std::string_view url_prefix, const std::string& page,
                      const std::string& target, Visit& visit, int depth);

  void serve(const Variables& variables, std::string_view body, Response& response, Journal& journal, Outcome& outcome,
             bool is_inner);
  Workspace& workspace_for(std::string_view root, Journal& journal);
  bool has_lost_release(Journal& journal);
  void allow_another_run(const Workspace& workspace);
  std::optional<Refusal> admit(const Variables& variables, std::string_view body, const Settings& settings);
  bool apply_api_paths(Workspace& workspace);
  void respond(Workspace& workspace, const Variables& variables, Response& response, Journal& journal,
               Outcome& outcome);
  void answer(const Variables& variables, Response& response, Journal& journal, Outcome& outcome);
  void run_page(Workspace& workspace, Response& response, Journal& journal);
  void run_program(Workspace& workspace, const Variables& variables, Response& response, Journal& journal);
  void finish_page(Workspace& workspace, Response& response);
  bool run_error_page(Workspace& workspace, int status, Response& response, Journal& journal);

  Sites& sites_;
  std::atomic<std::int64_t> allowed_ms_ = Settings().timeout_ms;  // until a site has been opened
  std::list<Visited> visited_;                                    // the most recent first
  Request request_;                                               // these are kept for their storage
  Route route_;
  std::string path_;
  std::string script_url_;
  std::string_view url_prefix_;
  std::optional<std::string> local_redirect_;  // that a CGI program has just asked for
};

}  // namespace scl
