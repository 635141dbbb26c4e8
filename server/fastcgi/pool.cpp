#include "server/fastcgi/pool.hpp"

#include <malloc.h>

#include "server/fastcgi/event_loop.hpp"
#include "server/fastcgi/log_writer.hpp"
#include "server/fastcgi/metrics.hpp"

namespace scl::fastcgi {
namespace {

class RequestJournal final : public Journal {
 public:
  RequestJournal(LogWriter& log, std::span<const NamedView> request) : log_(log), request_(request) {}
  void record(const Diagnostic& diagnostic) override { log_.write({diagnostic, request_}); }

 private:
  LogWriter& log_;
  std::span<const NamedView> request_;
};

// What one thread keeps between requests.
struct Worker {
  explicit Worker(Sites& sites) : handler(sites) {}

  Handler handler;
  Response response;
  std::string records;
};

class Pool final : Events {
 public:
  Pool(Sites& sites, Descriptor listener, bool single)
      : sites_(sites),
        single_(single),
        loop_(std::move(listener), *this),
        scheduler_([this](bool wait) { loop_.step(wait); },
                   [this] {
                     return [this, worker = std::make_shared<Worker>(sites_)](const Scheduler::Job& job) {
                       render(*worker, *job);
                     };
                   }) {
    apply_settings();
  }

  void run() { scheduler_.run(); }

 private:
  void apply_settings() {
    settings_ = sites_.settings();
    log_.use_json(settings_.log_format == "json");
    logs_access_ = settings_.access_log;
    slow_us_ = settings_.slow_ms * 1000;
    loop_.set_limits(settings_.max_body_mb, settings_.peer_timeout_ms);
    scheduler_.set_limits(single_ ? 1 : static_cast<std::size_t>(settings_.workers),
                          static_cast<std::size_t>(settings_.max_queue));
  }

  void on_request(std::shared_ptr<Connection> connection) override {
    Response response;
    if (!answer_probe(connection->request().variables(), response)) {
      if (scheduler_.submit(connection)) return;
      set_plain_page(response, 503, "Every worker is busy. Try again shortly.");
      response.set_header("Retry-After", "1");
      account(*connection, response.status, {});
      warn_of_overload();
    }
    std::string records;
    connection->respond(response, false, records);
  }

  // These take no worker, so they answer even when all are busy.
  bool answer_probe(std::span<const NamedView> variables, Response& response) const {
    if (settings_.health_path.empty() && settings_.metrics_path.empty()) return false;
    const std::string_view path = find_variable(variables, "SCRIPT_NAME");
    if (path.empty() || (path != settings_.health_path && path != settings_.metrics_path)) return false;
    response.type = "text/plain; version=0.0.4; charset=utf-8";
    response.set_header("Cache-Control", "no-store");
    response.body = path == settings_.health_path
                        ? "ok\n"
                        : metrics_.render(scheduler_.load(), loop_.connection_count(), log_.dropped());
    return true;
  }

  void warn_of_overload() {
    if (coarse_ms() < next_overload_warning_ms_) return;
    next_overload_warning_ms_ = coarse_ms() + 1000;
    on_warning("overloaded: requests get 503; look for slow pages, or raise workers or max_queue");
  }

  void on_refusal(const Refusal& refusal) override {
    metrics_.count(refusal.status, 0, {});
    on_warning("refused: " + refusal.reason);
  }

  void on_warning(std::string message) override {
    log_.write({{.message = std::move(message), .severity = Severity::Warning}});
  }

  void on_reload() override {
    try {
      sites_.reload();
    } catch (Error& error) {
      error.first().message += "; the old settings stay in use";
      return log_.write({error.first()});
    }
    const Settings old = settings_;
    apply_settings();
    if (old.listen != settings_.listen || old.user != settings_.user || old.socket_mode != settings_.socket_mode ||
        old.socket_group != settings_.socket_group) {
      on_warning("listen, user, socket_mode and socket_group change only at a restart");
    }
    log_.write({{.message = "settings reloaded", .severity = Severity::Note}});
  }

  void on_stopped() override { scheduler_.stop(); }

  void render(Worker& worker, Connection& connection) {
    const DecodedRequest& request = connection.request();
    RequestJournal journal(log_, request.variables());
    const Outcome outcome = worker.handler.handle(request.variables(), request.body(), worker.response, journal);
    account(connection, worker.response.status, outcome);
    const bool large = request.body().size() + worker.response.body.size() > kMegabyte;
    connection.respond(worker.response, outcome.head_only, worker.records);
    if (large || (outcome.error && outcome.error->fault() == Fault::Memory)) {
      std::string().swap(worker.response.body);
      std::string().swap(worker.records);
      ::malloc_trim(0);
    }
  }

  void account(const Connection& connection, int status, const Outcome& outcome) {
    const std::int64_t duration_us = precise_us() - connection.arrival_us();
    metrics_.count(status, duration_us, outcome);
    const bool slow = slow_us_ > 0 && duration_us >= slow_us_;
    if (!slow && !logs_access_) return;
    const Diagnostic event{.message = slow ? "slow page" : "request",
                           .severity = slow ? Severity::Warning : Severity::Note};
    log_.write({event, connection.request().variables(), status, duration_us});
  }

  Sites& sites_;
  bool single_;
  Settings settings_;  // for the thread that leads; the next two are what the others need
  std::atomic<bool> logs_access_ = false;
  std::atomic<std::int64_t> slow_us_ = 0;
  std::int64_t next_overload_warning_ms_ = 0;
  LogWriter log_;
  Metrics metrics_;
  EventLoop loop_;
  Scheduler scheduler_;
};

}  // namespace

void run_pool(Sites& sites, Descriptor listener, bool single) {
  keep_freed_memory(4 * kMegabyte);
  Pool(sites, std::move(listener), single).run();
}

}  // namespace scl::fastcgi
