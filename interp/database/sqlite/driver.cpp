// Keeps a worker's SQLite connection from run to run, for as long as its file is the one at the site's path.
#include "interp/base/paths.hpp"
#include "interp/base/waiting.hpp"
#include "interp/database/sqlite/registry.hpp"

namespace scl {
namespace {

constexpr int kFolderPatienceMs = 1000;

class Sqlite final : public Database {
 public:
  Sqlite(Heap& heap, const Site& site) : heap_(heap), site_(site) {}
  Sqlite(const Sqlite&) = delete;
  Sqlite& operator=(const Sqlite&) = delete;

  ~Sqlite() override {
    if (file_ != nullptr && connection_ == nullptr) registry_->resume(*file_, this, connection_);
    close();
  }

  std::uint64_t open() override {
    if (connection_ == nullptr && file_ != nullptr && !registry_->resume(*file_, this, connection_)) close();
    for (; connection_ == nullptr; try_to_open()) ++openings_;
    return openings_;
  }

  std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows) override {
    open();
    return connection_->run(sql, values, rows);
  }

  SqlDialect dialect() const override { return SqlDialect::Sqlite; }

  // Taking the write lock at once waits for other writers; taking it later could only fail.
  void begin() override { run("begin immediate", {}, {}); }

  void begin_alone() override {
    while (!in_transaction()) {
      try {
        begin();
      } catch (const Error& error) {
        if (is_limit(error.fault()) || connection_ == nullptr || sqlite3_errcode(connection_->handle()) != SQLITE_BUSY)
          throw;
      }
    }
  }

  bool in_transaction() const override { return connection_ != nullptr && connection_->in_transaction(); }

  void end_run() noexcept override {
    if (connection_ == nullptr) return;
    if (!connection_->end_run()) return close();
    if (file_ == nullptr) return;
    registry_->park(*file_, this, connection_);
    if (connection_ != nullptr) close();
  }

 private:
  // It opens nothing if the file is being replaced just now.
  void try_to_open() {
    const std::string& path = site_.sqlite_path();
    if (path == ":memory:") {
      connection_ = std::make_unique<SqliteConnection>(heap_, site_);
      return;
    }
    make_folders(std::string(folder_of(path)));
    file_ = registry_->enter(path, heap_.deadline().remaining_ms(kFolderPatienceMs));
    const Finally leave_unless_open([this] {
      if (connection_ == nullptr) close();
    });
    if (file_ != nullptr) {
      connection_ = std::make_unique<SqliteConnection>(heap_, site_);
      if (registry_->confirm(*file_, connection_)) return;
    }
    if (!wait_a_moment(heap_.deadline())) heap_.deadline().expire();
  }

  void close() noexcept {
    if (const auto file = std::exchange(file_, nullptr)) {
      registry_->leave(*file, this, std::move(connection_), heap_.deadline().remaining_ms(kFolderPatienceMs));
    }
    connection_.reset();
  }

  Heap& heap_;
  const Site& site_;
  std::uint64_t openings_ = 0;
  std::shared_ptr<SqliteRegistry> registry_ = SqliteRegistry::shared();
  std::shared_ptr<SqliteRegistry::File> file_;  // null for a database in memory
  SqliteRegistry::Connection connection_;       // null between runs, unless it is in memory
};

}  // namespace

std::unique_ptr<Database> open_sqlite(Heap& heap, const Site& site) { return std::make_unique<Sqlite>(heap, site); }

}  // namespace scl
