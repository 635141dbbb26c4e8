#include "server/fastcgi/pool.hpp"

#include <unistd.h>

#include "server/fastcgi/event_loop.hpp"
#include "server/fastcgi/link_watcher.hpp"
#include "server/fastcgi/log_writer.hpp"
#include "server/fastcgi/metrics.hpp"
#include "server/fastcgi/supervisor.hpp"
#include "server/fastcgi/worker.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::int64_t kNoticeableUs = 10'000;     // a time in which a page may use much memory
constexpr std::int64_t kMayLeaveUs = 50'000;       // a wait in which a visitor may have left
constexpr std::int64_t kUnhealthyUs = 1'000'000;   // for which every worker has been on one page
constexpr std::int64_t kTrimAfterQuietMs = 500;    // memory goes back this long after the last noticeable request,
constexpr std::int64_t kTrimAtTheLatestMs = 5000;  // or this long after the first
constexpr int kVisitorLeft = 499;                  // nginx's status for it

class RequestJournal final : public Journal {
 public:
  RequestJournal(LogWriter& log, std::span<const NamedView> request) : log_(log), request_(request) {}
  void record(const Diagnostic& diagnostic) override { log_.write({diagnostic, request_}); }
  void turned_slow(const FileLocation& place) override { slow_place = place; }

  FileLocation slow_place;

 private:
  LogWriter& log_;
  std::span<const NamedView> request_;
};

// A form that was sent is acted on, even if its sender does not stay for the answer.
bool is_pointless(Connection& connection) {
  return is_one_of(find_variable(connection.request().variables(), "REQUEST_METHOD"), {"GET", "HEAD", ""}) &&
         connection.is_deserted();
}

class Pool final : Events, Scheduler::Duties {
 public:
  Pool(Sites& sites, Listener listener)
      : sites_(sites),
        alone_(listener.origin == Origin::Manager),
        loop_(std::move(listener), *this),
        scheduler_(*this) {
    apply_settings();
    if (links_.descriptor() < 0) return;
    follow_links();
    loop_.watch(links_.descriptor(), [this] { notice_switches(); });
  }

  void run(const std::function<void()>& start_afresh) {
    if (scheduler_.run() && !(alone_ && has_been_stuck_)) return;
    log_.close();
    if (alone_ && !loop_.was_terminated()) start_afresh();
    ::_exit(0);  // nothing that the stuck thread uses may be destroyed
  }

 private:
  void apply_settings() {
    settings_ = sites_.settings();
    log_.use_json(settings_.log_format == "json");
    logs_access_ = settings_.access_log;
    slow_us_ = settings_.slow_ms * 1000;
    loop_.set_limits(settings_);
    scheduler_.set_limits(alone_ ? 1 : static_cast<std::size_t>(settings_.workers),
                          static_cast<std::size_t>(settings_.max_queue));
  }

  void follow_links() {
    followed_openings_ = sites_.openings();
    for (const std::string& path : sites_.paths()) links_.follow(path);
  }

  // The links of a site that has just been opened were not watched, so one of them may have been switched too.
  void notice_switches() {
    if (!links_.has_switched() && followed_openings_ == sites_.openings()) return;
    follow_links();
    sites_.distrust();
  }

  bool has_unfollowed_site() const { return links_.descriptor() >= 0 && followed_openings_ != sites_.openings(); }

  void lead(bool may_wait) override {
    try {
      loop_.step(may_wait);
    } catch (const std::bad_alloc&) {
      warn("a connection was closed, as the machine has no memory left");
    }
  }

  Scheduler::Render make_render() override {
    const auto worker = std::make_shared<Worker>(sites_);
    const std::lock_guard lock(workers_mutex_);
    workers_.push_back(worker);
    return [this, worker](const Scheduler::Job& job, std::int64_t start_us) { return render(*worker, *job, start_us); };
  }

  void warn(std::string message) override {
    log_.write({{.message = std::move(message), .severity = Severity::Warning}});
  }

  void on_request(std::shared_ptr<Connection> connection) override {
    // The loop may read a request before it hears of a switch that was made before the request was sent.
    if (links_.watches_any() || has_unfollowed_site()) notice_switches();
    if (Response response; answer_probe(connection->request().variables(), response)) {
      std::string records;
      connection->respond(response, false, records);
    } else if (!scheduler_.submit(connection)) {
      turn_away(*connection, Metrics::Shed::QueueFull);
    }
  }

  // These take no worker, so they answer even when all are busy.
  bool answer_probe(std::span<const NamedView> variables, Response& response) const {
    if (settings_.health_path.empty() && settings_.metrics_path.empty()) return false;
    std::string_view path = find_variable(variables, "SCRIPT_NAME");
    if (path.empty()) path = find_variable(variables, "PATH_INFO");  // as Caddy and lighttpd send a whole path
    if (path.empty() || (path != settings_.health_path && path != settings_.metrics_path)) return false;
    const Scheduler::Load load = scheduler_.load();
    if (path != settings_.health_path) {
      response.body = metrics_.render(load, loop_.holdings(), log_.dropped());
    } else if (load.blocked_us > kUnhealthyUs) {
      set_plain_page(response, 503, fmt::format("No worker has been free for {} ms.", load.blocked_us / 1000));
    } else {
      response.body = "ok\n";
    }
    response.type = "text/plain; version=0.0.4; charset=utf-8";
    response.set_header("Cache-Control", "no-store");
    return true;
  }

  void turn_away(Connection& connection, Metrics::Shed why) {
    Response response;
    set_plain_page(response, 503, "Every worker is busy. Try again shortly.");
    response.set_header("Retry-After", "1");
    metrics_.count(why);
    account(connection, response.status, {});
    std::string records;
    connection.respond(response, false, records);
    if (coarse_ms() < next_overload_warning_ms_) return;
    next_overload_warning_ms_ = coarse_ms() + 1000;
    warn(fmt::format("overloaded: requests get 503; look for slow pages, or raise workers or {}",
                     why == Metrics::Shed::QueueFull ? "max_queue" : "queue_timeout_ms"));
  }

  void drop(const Connection& connection) {
    metrics_.count(Metrics::Shed::VisitorLeft);
    account(connection, kVisitorLeft, {});
  }

  void on_refusal(const Refusal& refusal) override {
    metrics_.count(refusal.status, 0, {});
    warn("refused: " + refusal.reason);
  }

  void on_warning(std::string message) override { warn(std::move(message)); }

  void on_tick() override {
    const std::int64_t now_us = precise_us();
    rescue_stuck_requests(now_us);
    clear_queue(now_us);
    trim_memory(now_us / 1000);
    if (has_unfollowed_site()) notice_switches();
  }

  void rescue_stuck_requests(std::int64_t now_us) {
    const std::lock_guard lock(workers_mutex_);
    for (const std::weak_ptr<Worker>& known : workers_) {
      const std::shared_ptr<Worker> worker = known.lock();
      if (worker != nullptr) worker->take_if_overdue(now_us, [this](Connection& connection) { give_up(connection); });
    }
    // Signals of one kind merge, so it asks until it is heard.
    if (has_been_stuck_ && !alone_ && !retiring_ && !loop_.was_terminated()) ask_for_successor(parent_);
  }

  void give_up(Connection& connection) {
    const Error error = stuck_page_error(fmt::format("process {} will be replaced", ::getpid()));
    log_.write({error.diagnostics().front(), connection.request().variables()});
    Response response;
    set_plain_page(response, 500);
    account(connection, response.status, {.error = error});
    connection.give_up(response);
    scheduler_.write_off();
    if (!std::exchange(has_been_stuck_, true) && alone_) loop_.stop();
  }

  void clear_queue(std::int64_t now_us) {
    for (const Scheduler::Job& job : scheduler_.withdraw(is_pointless)) drop(*job);
    if (settings_.queue_timeout_ms == 0) return;
    const std::int64_t oldest_us = now_us - settings_.queue_timeout_ms * 1000;
    const auto is_too_old = [oldest_us](const Connection& connection) { return connection.arrival_us() < oldest_us; };
    for (const Scheduler::Job& job : scheduler_.withdraw(is_too_old)) turn_away(*job, Metrics::Shed::WaitedTooLong);
  }

  // While a burst lasts, its memory is about to be used again.
  void trim_memory(std::int64_t now_ms) {
    if (used_much_.exchange(false) || loop_.holdings().unsent_bytes > 0) {
      if (trim_by_ms_ == 0) trim_by_ms_ = now_ms + kTrimAtTheLatestMs;
      trim_at_ms_ = std::min(trim_by_ms_, now_ms + kTrimAfterQuietMs);
    }
    if (trim_by_ms_ == 0 || now_ms < trim_at_ms_) return;
    trim_by_ms_ = 0;
    return_freed_memory();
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
      warn("listen, user, socket_mode and socket_group change only at a restart");
    }
    log_.write({{.message = "settings reloaded", .severity = Severity::Note}});
  }

  void on_retire() override {
    retiring_ = true;
    ask_for_successor(parent_);  // in case the signal was not the parent's
  }

  void on_stopped() override { scheduler_.stop(); }

  Scheduler::Rendered render(Worker& worker, Connection& connection, std::int64_t start_us) {
    if (start_us - connection.arrival_us() > kMayLeaveUs && is_pointless(connection)) {
      drop(connection);
      return {};
    }
    const DecodedRequest& request = connection.request();
    RequestJournal journal(log_, request.variables());
    worker.begin(connection, start_us);
    const Outcome outcome = worker.handler.handle(request.variables(), request.body(), worker.response, journal);
    if (!worker.end()) return {.was_written_off = true};
    account(connection, worker.response.status, outcome, journal.slow_place);
    const bool large = request.body().size() + worker.response.body.capacity() > kMegabyte;
    try {
      connection.respond(worker.response, outcome.head_only, worker.records);
    } catch (const std::bad_alloc&) {
      warn("a response was lost, as the machine has no memory left");
    }
    worker.response.file = {};
    if (large) {
      std::string().swap(worker.response.body);
      std::string().swap(worker.records);
      used_much_ = true;
    }
    return {.hashed_password = outcome.hashed_password};
  }

  void account(const Connection& connection, int status, const Outcome& outcome, const FileLocation& slow_place = {}) {
    const std::int64_t duration_us = precise_us() - connection.arrival_us();
    metrics_.count(status, duration_us, outcome);
    if (duration_us > kNoticeableUs) used_much_ = true;
    const bool slow = slow_us_ > 0 && duration_us >= slow_us_;
    if (!slow && !logs_access_) return;
    const Diagnostic event{.place = slow ? slow_place : FileLocation(),
                           .message = slow ? "slow page" : "request",
                           .severity = slow ? Severity::Warning : Severity::Note};
    log_.write({event, connection.request().variables(), status, duration_us});
  }

  Sites& sites_;
  bool alone_;  // started by a process manager, and so with no parent of ours
  pid_t parent_ = ::getppid();
  std::atomic<bool> logs_access_ = false;
  std::atomic<std::int64_t> slow_us_ = 0;
  std::atomic<bool> used_much_ = false;
  std::mutex workers_mutex_;
  std::vector<std::weak_ptr<Worker>> workers_;

  // These belong to the thread that leads.
  Settings settings_;
  LinkWatcher links_;
  std::uint64_t followed_openings_ = 0;
  std::int64_t next_overload_warning_ms_ = 0;
  std::int64_t trim_at_ms_ = 0;
  std::int64_t trim_by_ms_ = 0;  // 0 while there is nothing to trim
  bool has_been_stuck_ = false;
  bool retiring_ = false;

  LogWriter log_;
  Metrics metrics_;
  EventLoop loop_;
  Scheduler scheduler_;
};

}  // namespace

void run_pool(Sites& sites, Listener listener, const std::function<void()>& start_afresh) {
  keep_freed_memory(4 * kMegabyte);
  merge_freed_memory();
  std::make_unique<Pool>(sites, std::move(listener))->run(start_afresh);
}

}  // namespace scl::fastcgi
