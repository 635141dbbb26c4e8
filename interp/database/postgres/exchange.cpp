#include "interp/database/postgres/exchange.hpp"

#include "interp/base/text.hpp"
#include "interp/base/waiting.hpp"
#include "interp/database/postgres/dialer.hpp"
#include "interp/database/postgres/parameters.hpp"

namespace scl {
namespace {

class PostgresExchange {
 public:
  PostgresExchange(Heap& heap, PGconn* connection, std::span<const std::string> preface, PostgresRows& rows)
      : heap_(heap), connection_(connection), preface_(preface), rows_(rows) {}

  // Only the simple protocol takes several statements, and it takes no values.
  PostgresAnswer run_several(const std::string& sql) {
    std::string text;
    for (const std::string& statement : preface_) text.append(statement).append(";");
    check(pq_.PQsendQuery(connection_, text.append(sql).c_str()));
    pq_.PQsetSingleRowMode(connection_);
    while (const auto result = next_result()) take(result.get());
    return std::move(answer_);
  }

  // The preface and the statement share one round trip. A pooler keeps them on one server, as they end in one Sync.
  PostgresAnswer run_one(const NumberedSql& sql, std::span<const Value> values) {
    PostgresParameters parameters(sql, values);
    check(pq_.PQenterPipelineMode(connection_));
    for (const std::string& statement : preface_) {
      check(pq_.PQsendQueryParams(connection_, statement.c_str(), 0, nullptr, nullptr, nullptr, nullptr, 0));
    }
    bool parses = !parameters.depend_on_types(connection_);
    if (const auto description = parses ? nullptr : describe(sql.text, parameters)) {
      parses = parameters.adapt_to(description.get());
      if (const Value* value = parameters.unsendable()) {
        finish_pipeline();
        throw Error({.message = "PostgreSQL cannot keep a NUL byte in text", .hint = "use a bytea column"},
                    Fault::Database, value->has_outside() ? 400 : 500);
      }
      if (!parses) {
        check(pq_.PQsendQueryPrepared(connection_, "", parameters.count(), parameters.pointers(), parameters.lengths(),
                                      parameters.formats(), 0));
      }
    }
    if (parses) {
      check(pq_.PQsendQueryParams(connection_, sql.text.c_str(), parameters.count(), parameters.types(),
                                  parameters.pointers(), parameters.lengths(), parameters.formats(), 0));
    }
    finish_pipeline();
    if (answer_.refusal) {
      for (const MarkRole& role : sql.marks) role.last_type = 0;  // a column may have changed
    }
    return std::move(answer_);
  }

  bool ping(int patience_ms) {
    check(pq_.PQsendQuery(connection_, ""));
    pollfd wanted{pq_.PQsocket(connection_), POLLIN, 0};
    if (!wait_for_events(heap_.deadline().within(patience_ms), {&wanted, 1})) return false;
    while (const auto result = next_result()) take(result.get());
    return !answer_.refusal;
  }

 private:
  void check(int succeeded) const {
    if (succeeded == 0) fail_to_reach(connection_);
  }

  // Null if the server refuses. No Sync follows, so the tables stay locked and the types true until the statement runs.
  LibpqOwned<PGresult> describe(const std::string& sql, const PostgresParameters& parameters) {
    check(pq_.PQsendPrepare(connection_, "", sql.c_str(), parameters.count(), parameters.types()));
    check(pq_.PQsendDescribePrepared(connection_, ""));
    check(pq_.PQsendFlushRequest(connection_));
    while (!answer_.refusal) {
      auto result = next_result();
      if (result == nullptr) continue;
      take(result.get());
      if (!answer_.refusal && finished_ == preface_.size() + 2) return result;
    }
    return nullptr;
  }

  void finish_pipeline() {
    check(pq_.PQpipelineSync(connection_));
    for (bool between = true;;) {
      // Rows come singly so that the memory limit sees each. libpq forgets this at every statement.
      if (between && finished_ >= preface_.size()) pq_.PQsetSingleRowMode(connection_);
      const auto result = next_result();
      between = result == nullptr;
      if (between) continue;
      if (pq_.PQresultStatus(result.get()) == PGRES_PIPELINE_SYNC) break;
      take(result.get());
    }
    check(pq_.PQexitPipelineMode(connection_));
  }

  // Null after a statement's last result.
  LibpqOwned<PGresult> next_result() {
    heap_.deadline().check();
    while (pq_.PQisBusy(connection_) != 0) {
      const int unsent = pq_.PQflush(connection_);
      pollfd wanted{pq_.PQsocket(connection_), static_cast<short>(unsent > 0 ? POLLIN | POLLOUT : POLLIN), 0};
      check(wanted.fd >= 0 ? 1 : 0);
      if (unsent == 0 && pq_.PQisBusy(connection_) == 0) break;  // a long write also reads
      if (!wait_for_events(heap_.deadline(), {&wanted, 1})) heap_.deadline().expire();
      check(pq_.PQconsumeInput(connection_));
    }
    if (pq_.PQstatus(connection_) != CONNECTION_OK) fail_to_reach(connection_);
    return LibpqOwned<PGresult>(pq_.PQgetResult(connection_));
  }

  void take(PGresult* result) {
    const ExecStatusType status = pq_.PQresultStatus(result);
    if (status == PGRES_COPY_IN || status == PGRES_COPY_OUT)
      fail(Fault::Database, "COPY is not supported", "use insert or select");
    if (status == PGRES_FATAL_ERROR) return note_refusal(result);
    const bool ours = finished_ < preface_.size();
    if (!ours) rows_.add(result);
    if (status == PGRES_SINGLE_TUPLE) return;
    ++finished_;
    if (ours) return;
    rows_.end_statement();
    const std::string_view tag = pq_.PQcmdStatus(result);
    if (!tag.starts_with("SELECT")) answer_.changed = parse_integer(pq_.PQcmdTuples(result)).value_or(answer_.changed);
  }

  void note_refusal(const PGresult* result) {
    answer_.refusal = PostgresRefusal::of(result);
    answer_.refusal->in_preface = finished_ < preface_.size();
    if (answer_.refusal->code.empty()) fail_to_reach(connection_);
  }

  const Libpq& pq_ = libpq();
  Heap& heap_;
  PGconn* connection_;
  std::span<const std::string> preface_;
  PostgresRows& rows_;
  std::size_t finished_ = 0;  // statements that have been answered
  PostgresAnswer answer_;
};

}  // namespace

PostgresAnswer exchange_with_postgres(Heap& heap, PGconn* connection, std::span<const std::string> preface,
                                      const NumberedSql& sql, std::span<const Value> values, PostgresRows& rows) {
  heap.deadline().check();
  PostgresExchange exchange(heap, connection, preface, rows);
  return sql.several ? exchange.run_several(sql.text) : exchange.run_one(sql, values);
}

bool postgres_answers(Heap& heap, PGconn* connection, int patience_ms) {
  const Value no_list;
  PostgresRows rows(heap, no_list, false);
  try {
    return PostgresExchange(heap, connection, {}, rows).ping(patience_ms);
  } catch (const Error& error) {
    if (is_limit(error.fault())) throw;
    return false;
  }
}

}  // namespace scl
