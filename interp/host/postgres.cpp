// PostgreSQL through libpq's asynchronous calls, so that no wait outlasts the page's deadline.
#include <libpq-fe.h>
#include <poll.h>

#include "interp/base/error.hpp"
#include "interp/base/shared_library.hpp"
#include "interp/base/system.hpp"
#include "interp/formats/json.hpp"
#include "interp/host/database.hpp"
#include "interp/host/sql_text.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

struct Libpq {
  SharedLibrary library{"libpq.so.5", "libpq5"};
  SCL_IMPORT(PQconnectStartParams);
  SCL_IMPORT(PQconnectPoll);
  SCL_IMPORT(PQfinish);
  SCL_IMPORT(PQstatus);
  SCL_IMPORT(PQtransactionStatus);
  SCL_IMPORT(PQerrorMessage);
  SCL_IMPORT(PQsocket);
  SCL_IMPORT(PQsetnonblocking);
  SCL_IMPORT(PQsetNoticeProcessor);
  SCL_IMPORT(PQsendQuery);
  SCL_IMPORT(PQsendPrepare);
  SCL_IMPORT(PQsendDescribePrepared);
  SCL_IMPORT(PQsendQueryPrepared);
  SCL_IMPORT(PQsetSingleRowMode);
  SCL_IMPORT(PQflush);
  SCL_IMPORT(PQconsumeInput);
  SCL_IMPORT(PQisBusy);
  SCL_IMPORT(PQgetResult);
  SCL_IMPORT(PQclear);
  SCL_IMPORT(PQresultStatus);
  SCL_IMPORT(PQresultErrorField);
  SCL_IMPORT(PQcmdStatus);
  SCL_IMPORT(PQcmdTuples);
  SCL_IMPORT(PQnparams);
  SCL_IMPORT(PQparamtype);
  SCL_IMPORT(PQntuples);
  SCL_IMPORT(PQnfields);
  SCL_IMPORT(PQfname);
  SCL_IMPORT(PQftype);
  SCL_IMPORT(PQgetisnull);
  SCL_IMPORT(PQgetvalue);
  SCL_IMPORT(PQgetCancel);
  SCL_IMPORT(PQcancel);
  SCL_IMPORT(PQfreeCancel);
};

const Libpq& libpq() {
  static const Libpq loaded;
  return loaded;
}

// Type numbers from pg_type.
constexpr Oid kBool = 16;
constexpr Oid kBytea = 17;
constexpr Oid kInt8 = 20;
constexpr Oid kInt2 = 21;
constexpr Oid kInt4 = 23;
constexpr Oid kFloat4 = 700;
constexpr Oid kFloat8 = 701;
constexpr Oid kNumeric = 1700;

class Postgres final : public Database {
 public:
  Postgres(Heap& heap, std::string url) : heap_(heap), url_(std::move(url)) {}

  std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows) override {
    if (!std::exchange(used_, true) && !is_alive()) connect();
    if (has(sql, '\0')) fail("SQL cannot hold a NUL byte", "pass the data as a ? value");
    const Finally cancel_unfinished([this] {
      if (pq_.PQtransactionStatus(connection_.get()) == PQTRANS_ACTIVE) cancel();
    });
    const bool was_known = statements_.contains(sql);
    try {
      return run_once(sql, values, rows);
    } catch (const Error&) {
      // A table has changed its columns since the statement was prepared.
      if (!was_known || state_ != "0A000") throw;
      statements_.erase(std::string(sql));
      if (in_transaction()) throw;
      return run_once(sql, values, rows);
    }
  }

  void begin() override { run("begin", {}, {}); }

  bool in_transaction() const override {
    const PGTransactionStatusType status = pq_.PQtransactionStatus(connection_.get());
    return status == PQTRANS_INTRANS || status == PQTRANS_INERROR;
  }

  void end_run() noexcept override {
    if (!clean_up()) connection_.reset();
    used_ = marked_ = false;
  }

  bool clean_up() noexcept {
    try {
      if (in_transaction()) run("rollback", {}, {});
    } catch (...) {
      return false;  // closing the connection rolls back too
    }
    used_ = false;
    return !marked_ && prepared_ < 2 * kMaxPreparedStatements &&
           pq_.PQtransactionStatus(connection_.get()) == PQTRANS_IDLE;
  }

 private:
  using Result = std::unique_ptr<PGresult, decltype(&::PQclear)>;

  struct Prepared {
    std::string name;
    std::vector<Oid> types;
  };

  // An idle connection that has something to say is being closed by a server that stops or restarts.
  bool is_alive() const {
    pollfd wanted{pq_.PQsocket(connection_.get()), POLLIN, 0};
    return pq_.PQstatus(connection_.get()) == CONNECTION_OK && ::poll(&wanted, 1, 0) == 0;
  }

  void wait_for(short events) const {
    pollfd wanted{pq_.PQsocket(connection_.get()), events, 0};
    if (wanted.fd < 0) fail_connection();
    while (::poll(&wanted, 1, heap_.remaining_ms() | 1) <= 0) heap_.check_time();
  }

  [[noreturn]] void fail_connection() const {
    std::string_view message = pq_.PQerrorMessage(connection_.get());
    fail(fmt::format("cannot reach the database: {}", take_line(message)),
         "check the 'database' setting, and that PostgreSQL is running");
  }

  void connect() {
    statements_.clear();
    prepared_ = 0;
    const std::array<const char*, 4> keys = {"dbname", "client_encoding", "fallback_application_name", nullptr};
    const std::array<const char*, 4> values = {url_.c_str(), "UTF8", "scl", nullptr};
    connection_.reset(pq_.PQconnectStartParams(keys.data(), values.data(), 1));
    if (pq_.PQstatus(connection_.get()) == CONNECTION_BAD) fail_connection();
    for (auto state = PGRES_POLLING_WRITING; state != PGRES_POLLING_OK; state = pq_.PQconnectPoll(connection_.get())) {
      if (state == PGRES_POLLING_FAILED) fail_connection();
      wait_for(state == PGRES_POLLING_READING ? POLLIN : POLLOUT);
    }
    pq_.PQsetnonblocking(connection_.get(), 1);
    pq_.PQsetNoticeProcessor(connection_.get(), [](void* /*context*/, const char* /*notice*/) {}, nullptr);
  }

  void cancel() const {
    PGcancel* request = pq_.PQgetCancel(connection_.get());
    std::array<char, 256> problem{};
    if (request != nullptr) pq_.PQcancel(request, problem.data(), problem.size());
    pq_.PQfreeCancel(request);
  }

  // Passes each result of what was just sent to `take`, then throws if one of them was an error.
  template <typename Take>
  void collect(int sent, Take take) {
    if (sent == 0) fail_connection();
    std::string problem;
    state_.clear();
    for (;;) {
      heap_.check_time();
      const int unsent = pq_.PQflush(connection_.get());
      if (pq_.PQisBusy(connection_.get()) != 0) {
        wait_for(unsent > 0 ? POLLIN | POLLOUT : POLLIN);
        if (pq_.PQconsumeInput(connection_.get()) == 0) fail_connection();
        continue;
      }
      const Result result(pq_.PQgetResult(connection_.get()), pq_.PQclear);
      if (result == nullptr) break;
      const ExecStatusType status = pq_.PQresultStatus(result.get());
      if (status == PGRES_COPY_IN || status == PGRES_COPY_OUT) fail("COPY is not supported", "use insert or select");
      if (status != PGRES_FATAL_ERROR) {
        take(result.get());
      } else if (const char* code = pq_.PQresultErrorField(result.get(), PG_DIAG_SQLSTATE)) {
        state_ = code;
        problem = pq_.PQresultErrorField(result.get(), PG_DIAG_MESSAGE_PRIMARY);
      } else {
        fail_connection();
      }
    }
    if (!problem.empty()) fail("the database refused: " + problem);
  }

  Prepared prepare(std::string_view sql, const NumberedSql& numbered) {
    const bool keeps = statements_.size() < kMaxPreparedStatements;
    Prepared prepared{keeps ? fmt::format("scl{}", prepared_) : "", {}};
    ++prepared_;
    collect(pq_.PQsendPrepare(connection_.get(), prepared.name.c_str(), numbered.text.c_str(), 0, nullptr),
            [](const PGresult* /*result*/) {});
    collect(pq_.PQsendDescribePrepared(connection_.get(), prepared.name.c_str()), [&](const PGresult* result) {
      for (int at = 0; at < pq_.PQnparams(result); ++at) prepared.types.push_back(pq_.PQparamtype(result, at));
    });
    if (keeps) statements_.emplace(sql, prepared);
    return prepared;
  }

  int send(const Prepared& prepared, std::span<const Value> values) const {
    check_value_count(prepared.types.size(), values.size());
    std::vector<std::string> texts(values.size());
    std::vector<const char*> pointers;
    std::vector<int> lengths;
    std::vector<int> binary;
    for (std::size_t at = 0; at < values.size(); ++at) {
      const Value& value = values[at];
      texts[at] = value.is_real() ? shortest_text(value.as_real()) : std::to_string(value.as_integer());
      if (value.is_text()) texts[at] = value.text();
      binary.push_back(prepared.types[at] == kBytea ? 1 : 0);
      if (binary.back() == 0 && has(texts[at], '\0'))
        fail("PostgreSQL cannot keep a NUL byte in text", "use a bytea column");
      pointers.push_back(value.is_null() ? nullptr : texts[at].c_str());
      lengths.push_back(static_cast<int>(texts[at].size()));
    }
    return pq_.PQsendQueryPrepared(connection_.get(), prepared.name.c_str(), static_cast<int>(values.size()),
                                   pointers.data(), lengths.data(), binary.data(), 0);
  }

  std::int64_t run_once(std::string_view sql, std::span<const Value> values, const Value& rows) {
    int sent = 0;
    if (const auto found = statements_.find(sql); found != statements_.end()) {
      sent = send(found->second, values);
    } else {
      const NumberedSql numbered = number_marks(sql);
      check_value_count(numbered.several ? 0 : numbered.marks, values.size());
      marked_ = marked_ || numbered.marks_session;
      sent = numbered.several ? pq_.PQsendQuery(connection_.get(), numbered.text.c_str())
                              : send(prepare(sql, numbered), values);
    }
    pq_.PQsetSingleRowMode(connection_.get());  // so that the memory limit sees each row as it comes
    std::int64_t changed = 0;
    collect(sent, [&](PGresult* result) {
      for (int row = 0; rows.is_list() && row < pq_.PQntuples(result); ++row) push(rows, read_row(result, row));
      if (!std::string_view(pq_.PQcmdStatus(result)).starts_with("SELECT")) {
        changed = parse_integer(pq_.PQcmdTuples(result)).value_or(changed);
      }
    });
    return changed;
  }

  Value read_row(const PGresult* result, int row) {
    Value map = make_map(heap_);
    for (int column = 0; column < pq_.PQnfields(result); ++column) {
      const bool absent = pq_.PQgetisnull(result, row, column) != 0;
      map.as_map().set(
          make_outside(heap_, pq_.PQfname(result, column)),
          absent ? Value::null() : read_cell(pq_.PQftype(result, column), pq_.PQgetvalue(result, row, column)));
    }
    return map;
  }

  // Booleans come as 1 and 0, as they do from SQLite.
  Value read_cell(Oid type, std::string_view text) {
    if (type == kBool) return Value::integer(text == "t" ? 1 : 0);
    if (type == kInt2 || type == kInt4 || type == kInt8 || type == kNumeric) {
      if (const auto number = parse_integer(text)) return Value::integer(*number);
    }
    if (type == kFloat4 || type == kFloat8) {
      if (const auto number = parse_decimal(text)) return Value::real(*number);
    }
    if (type != kBytea || !text.starts_with("\\x")) return make_outside(heap_, text);
    std::string bytes;
    for (std::size_t at = 2; at + 1 < text.size(); at += 2)
      bytes += static_cast<char>(hex_value(text[at]) * 16 + hex_value(text[at + 1]));
    return make_outside(heap_, bytes);
  }

  const Libpq& pq_ = libpq();
  Heap& heap_;
  std::string url_;
  std::unique_ptr<PGconn, decltype(&::PQfinish)> connection_{nullptr, pq_.PQfinish};
  StringMap<Prepared> statements_;
  std::size_t prepared_ = 0;
  std::string state_;  // the SQLSTATE of the last error
  bool used_ = false;  // in this run
  bool marked_ = false;
};

}  // namespace

std::unique_ptr<Database> open_postgres(Heap& heap, const std::string& url) {
  return std::make_unique<Postgres>(heap, url);
}

}  // namespace scl
