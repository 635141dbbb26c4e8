// All that one thread keeps from run to run for one site. Nothing in it is locked.
#pragma once

#include <memory>

#include "interp/database/migrator.hpp"
#include "interp/database/throttle.hpp"
#include "interp/files/disk.hpp"
#include "interp/formats/regex.hpp"
#include "interp/host/image_cache.hpp"
#include "interp/templates/template.hpp"
#include "interp/vm/machine.hpp"

namespace scl {

class Workspace {
 public:
  Workspace(std::shared_ptr<const Site> site, Compiler compiler) : site_(std::move(site)), files_(*site_, compiler) {}

  const Site& site() const { return *site_; }
  FileCache& files() { return files_; }

  // Frees what the caches no longer hold. A run does this when it ends; call it after using files() outside one.
  void tidy() noexcept;

 private:
  friend class Host;

  // Brackets one run. It must outlive every value of the run.
  class Run {
   public:
    explicit Run(Workspace& workspace);
    Run(const Run&) = delete;
    Run& operator=(const Run&) = delete;
    ~Run() { workspace_.end_run(); }

   private:
    Workspace& workspace_;
  };

  Transaction& transaction(Journal& journal);  // with the site's migrations applied
  void end_run() noexcept;

  std::shared_ptr<const Site> site_;
  Heap heap_;
  Stack stack_;
  FileCache files_;
  TemplateCache templates_;
  RegexCache regexes_;
  AppendMemory append_memory_;
  ImageCache images_{files_.linked_budget_bytes()};
  std::unique_ptr<Database> database_;
  std::optional<Transaction> transaction_;  // there if the database is
  std::optional<Migrator> migrator_;
  Throttle throttle_;
  bool migrated_ = false;  // in this run
};

}  // namespace scl
