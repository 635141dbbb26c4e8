// A site's schema, made from its migrations in a SQLite database that lives only in memory. SQL is prepared against it
// and never run.
#pragma once

#include <memory>
#include <optional>
#include <set>

#include "interp/database/sql_tokens.hpp"
#include "interp/site/site.hpp"

struct sqlite3;

namespace scl {

struct SqlMistake {
  std::string word;  // that it concerns; empty for the SQL as a whole
  std::string message;
  std::string hint;
};

// What the scripts of a site may do to its schema by themselves.
struct OwnTables {
  std::set<std::string> made;     // in lower case
  std::set<std::string> altered;  // the same
  bool makes_unknown = false;     // a name is computed, or the SQL comes from a file
  bool alters_unknown = false;

  // Looks in any text of a script for SQL that changes the schema.
  void note(std::string_view text);
  void add(const OwnTables& other);
};

class SqlSchema {
 public:
  // Null if the site has no migrations, is set to use another database, or has a step that SQLite cannot take.
  static std::unique_ptr<SqlSchema> of(const Site& site, OwnTables own);

  // `values` is how many the call gives, if that is known.
  std::optional<SqlMistake> judge(std::string_view sql, std::optional<std::size_t> values);

 private:
  struct Closer {
    void operator()(sqlite3* connection) const;
  };
  using Tokens = std::vector<SqlToken>;

  bool apply_migrations(const Site& site);
  std::vector<std::string> names_from(const std::string& query) const;
  bool is_uncertain(const Tokens& tokens) const;
  std::optional<SqlMistake> explain(std::string_view refusal, const Tokens& tokens) const;
  std::optional<SqlMistake> missing_table(std::string_view name, const Tokens& tokens) const;
  std::optional<SqlMistake> missing_column(std::string_view name, const Tokens& tokens) const;

  std::unique_ptr<sqlite3, Closer> connection_;
  std::vector<std::string> tables_;  // and views
  OwnTables own_;
  int steps_left_ = 0;
};

}  // namespace scl
