#include "interp/database/postgres/dialer.hpp"

#include <condition_variable>
#include <csignal>
#include <thread>

#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/base/waiting.hpp"

namespace scl {
namespace {

constexpr const char* kUrlForm =
    "write postgresql://user:password@host:port/name, and percent-encode any of @ / ? & = % in a password: @ is %40";

// Runs the action on a thread that takes no signals and that nobody joins. False if no thread can start.
template <typename Action>
bool run_detached(Action action) noexcept {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  ::pthread_sigmask(SIG_SETMASK, &all, &before);
  const Finally restore([&before] { ::pthread_sigmask(SIG_SETMASK, &before, nullptr); });
  try {
    std::thread(std::move(action)).detach();
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

// libpq's messages quote hosts, ports and names. An unencoded `@` or `/` in a password, or a forgotten `@`, moves
// some of the password into those. Throws an Error if the URL cannot be parsed at all.
bool may_misplace_password(const std::string& url) {
  constexpr std::int64_t kPorts = 65536;
  const LibpqOwned<PQconninfoOption> options(libpq().PQconninfoParse(url.c_str(), nullptr));
  if (options == nullptr) fail(Fault::Database, "the 'database' setting is not a valid PostgreSQL URL", kUrlForm);
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (std::string_view(option->keyword) == "port" && option->val != nullptr) {
      for (const std::string_view port : split(option->val, ",")) {
        if (!port.empty() && parse_integer(port).value_or(kPorts) >= kPorts) {
          return true;
        }
      }
    }
  }
  const std::string_view rest = std::string_view(url).substr(url.find("//") + 2);
  return has(rest, '@') && rest.find_first_of("@/?") != rest.rfind('@');
}

LibpqOwned<PGconn> connect_blocking(const std::string& url, const std::string& timeout_seconds) {
  // The URL overrides what stands before it, and an empty value counts as absent.
  // The system's own keepalives begin after two hours, and firewalls forget a connection within minutes.
  const std::array<const char*, 8> keys = {"connect_timeout",          "keepalives_idle", "keepalives_interval",
                                           "keepalives_count",         "dbname",          "client_encoding",
                                           "fallback_application_name"};
  const std::array<const char*, 8> values = {timeout_seconds.c_str(), "30", "10", "3", url.c_str(), "UTF8", "scl"};
  return LibpqOwned<PGconn>(libpq().PQconnectdbParams(keys.data(), values.data(), 1));
}

// The cancellations under way. There is a limit to them, as a server that has stopped answers none.
class Cancellations {
 public:
  bool enter() {
    constexpr int kMostAtOnce = 64;
    const std::lock_guard lock(mutex_);
    return running_ < kMostAtOnce && ++running_ > 0;
  }

  void leave() {
    const std::lock_guard lock(mutex_);
    --running_;
    changed_.notify_all();
  }

  void wait_briefly() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::milliseconds(100), [this] { return running_ == 0; });
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  int running_ = 0;
};

}  // namespace

void PostgresDialer::start(const Deadline& deadline) {
  // Every attempt has an end, so that one which will never be answered does not hold up the pages after it.
  const bool has_own_timeout =
      !environment("PGCONNECT_TIMEOUT").empty() || !environment("PGSERVICE").empty() || has(url_, "service=");
  const std::string seconds =
      deadline.is_set() && !has_own_timeout ? std::to_string(deadline.remaining_ms() / 1000 + 2) : "";
  const auto task = std::make_shared<std::packaged_task<LibpqOwned<PGconn>()>>(
      [url = url_, seconds] { return connect_blocking(url, seconds); });
  attempt_ = task->get_future();
  if (!deadline.is_set() || !run_detached([task] { (*task)(); })) (*task)();
}

LibpqOwned<PGconn> PostgresDialer::await(const Deadline& deadline) {
  const auto is_over = [this](int longest_ms) {
    return attempt_.wait_for(std::chrono::milliseconds(longest_ms)) == std::future_status::ready;
  };
  if (!wait_until(deadline, is_over)) deadline.expire();
  return attempt_.get();
}

LibpqOwned<PGconn> PostgresDialer::connect(const Deadline& deadline) {
  const Libpq& pq = libpq();
  const bool doubtful = may_misplace_password(url_);
  LibpqOwned<PGconn> connection = attempt_.valid() ? await(deadline) : nullptr;
  // What an earlier page began may have failed, or been closed by the server, long ago. The second read finds the end
  // of the stream behind the server's last words.
  if (connection == nullptr || pq.PQconsumeInput(connection.get()) == 0 || pq.PQconsumeInput(connection.get()) == 0) {
    start(deadline);
    connection = await(deadline);
  }
  if (pq.PQstatus(connection.get()) != CONNECTION_OK) {
    if (doubtful)
      fail(Fault::Database, "cannot reach the database; the reason is withheld, as it may quote the password",
           kUrlForm);
    fail_to_reach(connection.get());
  }
  pq.PQsetnonblocking(connection.get(), 1);
  pq.PQsetNoticeProcessor(connection.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  return connection;
}

void cancel_and_close(LibpqOwned<PGconn> connection) noexcept {
  static const auto cancellations = std::make_shared<Cancellations>();
  // A script or a CGI program ends straight after its page, and the server would go on with the statement.
  static const Finally at_exit([] { cancellations->wait_briefly(); });
  if (!cancellations->enter()) return;
  // The connection stays open meanwhile: PgBouncer forwards a cancellation only for a client that it still has.
  const bool started = run_detached([counter = cancellations, connection = std::move(connection)]() mutable {
    PGcancel* request = libpq().PQgetCancel(connection.get());
    std::array<char, 256> problem{};
    if (request != nullptr) libpq().PQcancel(request, problem.data(), problem.size());
    libpq().PQfreeCancel(request);
    connection.reset();
    counter->leave();
  });
  if (!started) cancellations->leave();
}

void fail_to_reach(const PGconn* connection) {
  std::string_view message = libpq().PQerrorMessage(connection);
  fail(Fault::Database, fmt::format("cannot reach the database: {}", take_line(message)),
       "check the 'database' setting, and that PostgreSQL is running");
}

}  // namespace scl
