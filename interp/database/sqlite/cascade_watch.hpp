// While foreign keys are on, SQLite's DROP TABLE first deletes each row, and with it the rows of other tables that
// cascade from it. A migration that rebuilds a table does not mean that, and PostgreSQL would refuse it.
#pragma once

#include "interp/database/database.hpp"

namespace scl {

// Follows the statements of one migration.
class CascadeWatch {
 public:
  CascadeWatch(Heap& heap, Database& database) : heap_(heap), database_(database) {}

  // Call it before each statement. Throws an Error if that goes on to use a table whose rows a DROP has changed.
  void before(std::string_view sql);

  // Throws an Error if such a table has not been dropped too.
  void finish() const;

 private:
  struct Harm {
    std::string parent;
    std::string child;
  };

  void note_children(const std::string& parent);
  [[noreturn]] static void refuse(const Harm& harm);

  Heap& heap_;
  Database& database_;
  std::vector<Harm> harms_;
};

}  // namespace scl
