// A run's use of a kept PostgreSQL connection: it starts from a clean session, directly or behind a pooler.
#include <poll.h>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/zone_names.hpp"
#include "interp/database/database.hpp"
#include "interp/database/postgres/dialer.hpp"
#include "interp/database/postgres/exchange.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

// A pooler may hand us, for each transaction, a session that another run has used. So the session records which run
// had it last, and is cleaned when that changes. Settings are reset only after a page has changed some, because the
// pooler has its own among them.
constexpr const char* kMarkSession = "set scl.marked = on";
constexpr const char* kClaimSession = R"(do $$ begin
  if pg_catalog.current_setting('scl.run', true) is distinct from '{0}' then
    discard sequences;
    if pg_catalog.current_setting('scl.marked', true) = 'on' then
      set session authorization default; reset role; reset all; set client_encoding = 'UTF8';
      execute 'close all'; deallocate all; unlisten *; discard temp; perform pg_catalog.pg_advisory_unlock_all();
    end if;
    set scl.run = '{0}'; {1}
  end if;
end $$)";

constexpr std::int64_t kMomentUs = 1000;

// Empty if the site leaves the zone to the server. A zone's name holds no quote.
std::string zone_of_sessions(const Settings& settings) {
  return settings.is_given("timezone") ? installed_zone_name(settings.timezone).value_or("") : "";
}

class Postgres final : public Database {
 public:
  Postgres(Heap& heap, const Settings& settings)
      : heap_(heap),
        dialer_(settings.database),
        zone_(zone_of_sessions(settings)),
        set_zone_(zone_.empty() ? "" : fmt::format("set time zone '{}';", zone_)) {}

  std::uint64_t open() override {
    // Only a run's first statement reconnects: a later one would go on without the run's transaction.
    if (!used_ && !is_alive()) connect();
    used_ = true;
    return openings_;
  }

  std::int64_t run(std::string_view text, std::span<const Value> values, const Value& rows) override {
    const NumberedSql& sql = checked(text, values);
    const bool spoiled = pq_.PQtransactionStatus(connection_.get()) == PQTRANS_INERROR;
    const std::int64_t changed =
        accepted(sql.makes_if_absent ? make_if_absent(sql, values, rows) : send({}, sql, values, rows), values);
    // The server takes the commit of such a transaction for a rollback, and reports no error.
    if (spoiled && sql.commits)
      fail(Fault::Database, "the transaction was rolled back, as a statement in it had failed", "begin it again");
    return changed;
  }

  // A refusal spoils the whole transaction, unless there is a savepoint to go back to.
  std::int64_t attempt(std::string_view text, std::span<const Value> values, const Value& rows) override {
    const NumberedSql& sql = checked(text, values);
    if (pq_.PQtransactionStatus(connection_.get()) != PQTRANS_INTRANS || sql.steers_transaction)
      return run(text, values, rows);
    const std::string savepoint = "savepoint scl_try";
    // Among several statements, a syntax error would keep the savepoint from being made.
    const bool apart = sql.several || sql.makes_if_absent;
    if (apart) command(savepoint);
    const PostgresAnswer answer =
        sql.makes_if_absent ? make_if_absent(sql, values, rows) : send(apart ? "" : savepoint, sql, values, rows);
    command(answer.refusal ? "rollback to scl_try; release scl_try" : "release scl_try");
    return accepted(answer, values);
  }

  void read_decimals(bool wanted) override { decimals_ = wanted; }

  SqlDialect dialect() const override {
    const char* standard = pq_.PQparameterStatus(connection_.get(), "standard_conforming_strings");
    const bool backslashes = standard != nullptr && std::string_view(standard) == "off";
    return backslashes ? SqlDialect::PostgresWithBackslashes : SqlDialect::Postgres;
  }

  void begin() override { run("begin", {}, {}); }

  // At a stricter level it would not see what was committed while it waited. Releases that run side by side must agree
  // on the lock's number, which spells "scl_migr".
  void begin_alone() override {
    run("begin isolation level read committed", {}, {});
    run("select pg_catalog.pg_advisory_xact_lock(8314608494169384818)", {}, {});
  }

  bool in_transaction() const override {
    const PGTransactionStatusType status = pq_.PQtransactionStatus(connection_.get());
    return status == PQTRANS_INTRANS || status == PQTRANS_INERROR;
  }

  void end_run() noexcept override {
    if (!std::exchange(used_, false)) return;
    try {
      if (pooled_ && marked_) {
        // The server's session outlives our connection, and others may be waiting for its locks.
        command(fmt::format("{}; {}; commit",
                            in_transaction() ? fmt::format("rollback; begin; {}", kMarkSession) : "begin",
                            fmt::format(kClaimSession, "", set_zone_)));
      } else if (in_transaction()) {
        command("rollback");
      }
    } catch (const std::exception&) {
      marked_ = true;  // closing the connection rolls back too
    }
    if (std::exchange(marked_, false) || pq_.PQtransactionStatus(connection_.get()) != PQTRANS_IDLE)
      connection_.reset();
    inherited_ = unproven_ = true;
    lacks_zone_ = !starts_in_zone_;
    claim_.clear();
  }

 private:
  // An idle connection that has something to say is being closed by a server that stops or restarts. Asking
  // is a system call, which is not worth making for one that answered a moment ago: the server could as well stop a
  // moment from now.
  bool is_alive() const {
    if (pq_.PQstatus(connection_.get()) != CONNECTION_OK) return false;
    if (precise_us() - answered_us_ < kMomentUs) return true;
    pollfd wanted{pq_.PQsocket(connection_.get()), POLLIN, 0};
    return ::poll(&wanted, 1, 0) == 0;
  }

  void connect() {
    ++openings_;
    connection_.reset();
    connection_ = dialer_.connect(heap_.deadline());
    inherited_ = unproven_ = false;
    const char* zone = pq_.PQparameterStatus(connection_.get(), "TimeZone");
    starts_in_zone_ = set_zone_.empty() || (zone != nullptr && (zone == zone_ || zone == "Etc/" + zone_));
    lacks_zone_ = !starts_in_zone_;
    pooled_ = true;  // the safe guess, should the question below be refused
    // A pooler makes up the process number that it announces.
    const Value rows = make_list(heap_);
    accepted(exchange({}, {.text = "select pg_catalog.pg_backend_pid()"}, {}, rows));
    const auto& found = rows.as_list().items;
    pooled_ = found.empty() || found[0].as_map().entries()[0].value.as_integer() != pq_.PQbackendPID(connection_.get());
  }

  const NumberedSql& numbered(std::string_view text) {
    const auto found = texts_.find(text);
    if (found != texts_.end()) return found->second;
    if (has(text, '\0')) fail(Fault::Database, "SQL cannot hold a NUL byte", "pass the data as a ? value");
    NumberedSql sql = number_marks(text, dialect());
    constexpr std::size_t kLongestKept = 16384;
    // What a backslash means depends on the session.
    if (has(text, '\\') || text.size() > kLongestKept) return unkept_ = std::move(sql);
    if (texts_.size() == kMaxPreparedStatements) texts_.clear();
    return texts_.emplace(text, std::move(sql)).first->second;
  }

  const NumberedSql& checked(std::string_view text, std::span<const Value> values) {
    open();
    const NumberedSql& sql = numbered(text);
    check_value_count(sql.several ? 0 : sql.marks.size(), values.size());
    marked_ |= sql.marks_session;
    return sql;
  }

  static std::int64_t accepted(const PostgresAnswer& answer, std::span<const Value> values = {}) {
    if (answer.refusal) answer.refusal->raise(values);
    return answer.changed;
  }

  PostgresAnswer exchange(std::span<const std::string> preface, const NumberedSql& sql, std::span<const Value> values,
                          const Value& rows) {
    if (connection_ == nullptr)
      fail(Fault::Database, "the connection to the database was given up after an earlier error");
    try {
      PostgresRows made(heap_, rows, decimals_);
      PostgresAnswer answer = exchange_with_postgres(heap_, connection_.get(), preface, sql, values, made);
      answered_us_ = precise_us();
      return answer;
    } catch (...) {
      if (pq_.PQtransactionStatus(connection_.get()) == PQTRANS_ACTIVE) cancel_and_close(std::move(connection_));
      throw;
    }
  }

  void command(std::string text) { accepted(exchange({}, {.text = std::move(text), .several = true}, {}, {})); }

  // A kept connection may be dead without our knowing, as when a firewall has forgotten it. A run's first statement
  // then gets a new one, and never runs twice: what only reads is sent again, and anything else waits until the server
  // has answered an empty statement. So does all after a pause, as a dead connection may stay silent.
  PostgresAnswer send(const std::string& first, const NumberedSql& sql, std::span<const Value> values,
                      const Value& rows) {
    constexpr std::int64_t kPauseUs = 1'000'000;
    constexpr int kLongestPatienceMs = 2000;
    if (!std::exchange(unproven_, false)) return send_once(first, sql, values, rows);
    if (precise_us() - answered_us_ > (sql.only_reads ? kPauseUs : kMomentUs)) {
      if (!postgres_answers(heap_, connection_.get(), heap_.deadline().remaining_ms(4 * kLongestPatienceMs) / 4))
        connect();
      return send_once(first, sql, values, rows);
    }
    try {
      return send_once(first, sql, values, rows);
    } catch (const Error& error) {
      const bool broke = connection_ != nullptr && pq_.PQstatus(connection_.get()) != CONNECTION_OK;
      if (!sql.only_reads || !broke || is_limit(error.fault())) throw;
    }
    if (rows.is_list()) rows.as_list().items.clear();
    connect();
    return send_once(first, sql, values, rows);
  }

  // Sends a page's SQL behind whatever cleans the session, and then `first` if it is not empty.
  PostgresAnswer send_once(const std::string& first, const NumberedSql& sql, std::span<const Value> values,
                           const Value& rows) {
    if (!pooled_ && inherited_ && sql.several) {  // among several statements it would be refused
      const bool marked = std::exchange(marked_, true);
      command("discard all");
      marked_ = marked;
      inherited_ = false;
    }
    preface_.clear();
    if (pooled_ && !in_transaction()) {
      if (claim_.empty()) claim_ = fmt::format(kClaimSession, random_token(), set_zone_);
      // In a transaction of its own, so that the page's SQL is still the first of its transaction.
      preface_ = {"begin", claim_, "commit"};
      if (marked_) preface_.insert(preface_.end() - 1, kMarkSession);
    } else if (pooled_ && sql.marks_session) {
      preface_.emplace_back(kMarkSession);
    } else if (!pooled_ && inherited_) {
      preface_.emplace_back("discard all");
    }
    // In a transaction of its own, or a rollback would undo it.
    if (!pooled_ && lacks_zone_) preface_.insert(preface_.end(), {"begin", set_zone_, "commit"});
    if (!first.empty()) preface_.push_back(first);
    PostgresAnswer answer = exchange(preface_, sql, values, rows);
    const bool unprepared = answer.refusal && answer.refusal->in_preface;
    inherited_ = inherited_ && !pooled_ && unprepared;
    lacks_zone_ = lacks_zone_ && unprepared;
    if (inherited_) marked_ = true;  // a session that cannot be cleaned is not kept
    return answer;
  }

  // Pages that run the same text take turns. Inside a transaction that lock would be held until the commit, so there,
  // and between different texts, the loser of a race undoes its work and tries again.
  PostgresAnswer make_if_absent(const NumberedSql& sql, std::span<const Value> values, const Value& rows) {
    constexpr int kMaxTries = 8;
    const bool nested = in_transaction();
    if (nested && sql.steers_transaction) return send({}, sql, values, rows);
    std::string first;
    if (nested) {
      first = "savepoint scl_create";
    } else if (!sql.steers_transaction) {
      first = fmt::format("select pg_catalog.pg_advisory_xact_lock({})", StringHash()(sql.text) >> 1);
    }
    const std::size_t earlier_rows = rows.is_list() ? rows.as_list().items.size() : 0;
    for (int tries = 1;; ++tries) {
      PostgresAnswer answer = send(first, sql, values, rows);
      if (!answer.refusal && nested) command("release scl_create");
      if (!answer.refusal || !answer.refusal->lost_a_race_to_create() || tries == kMaxTries) {
        return answer;
      }
      if (nested) command("rollback to scl_create; release scl_create");
      if (rows.is_list()) rows.as_list().items.resize(earlier_rows);
    }
  }

  const Libpq& pq_ = libpq();
  Heap& heap_;
  PostgresDialer dialer_;
  std::string zone_;
  std::string set_zone_;
  LibpqOwned<PGconn> connection_;
  std::uint64_t openings_ = 0;
  std::int64_t answered_us_ = 0;
  StringMap<NumberedSql> texts_;
  NumberedSql unkept_;
  std::vector<std::string> preface_;
  std::string claim_;           // kClaimSession for this run
  bool pooled_ = false;         // something such as PgBouncer stands before the server
  bool inherited_ = false;      // an earlier run has used the session, and it has not been cleaned since
  bool unproven_ = false;       // an earlier run has used the connection, and this one has not yet
  bool starts_in_zone_ = true;  // a clean session has the site's zone
  bool lacks_zone_ = false;
  bool used_ = false;  // in this run
  bool decimals_ = false;
  bool marked_ = false;  // this run's SQL has left state on the session
};

}  // namespace

std::unique_ptr<Database> open_postgres(Heap& heap, const Site& site) {
  return std::make_unique<Postgres>(heap, site.settings());
}

}  // namespace scl
