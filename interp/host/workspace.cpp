#include "interp/host/workspace.hpp"

namespace scl {

Workspace::Run::Run(Workspace& workspace) : workspace_(workspace) {
  const Settings& settings = workspace.site().settings();
  workspace.heap_.begin_run({settings.timeout_ms, settings.memory_mb, settings.slow_ms});
  // Whatever scans a page in this run learns of the setting from the table.
  if (settings.datastar && workspace.heap_.landmarks == nullptr)
    workspace.heap_.landmarks = std::make_shared<Landmarks>(true);
}

Transaction& Workspace::transaction(Journal& journal) {
  if (!transaction_) {
    database_ = open_database(heap_, *site_);
    transaction_.emplace(heap_, *database_);
  }
  if (migrated_ || site_->settings().migrations.empty()) return *transaction_;
  if (!migrator_) migrator_.emplace(heap_, *site_, *database_);
  migrator_->update([&](const std::string& file) {
    if (site_->is_confined()) journal.record({.message = "applied " + file, .severity = Severity::Note});
  });
  migrated_ = true;
  return *transaction_;
}

void Workspace::end_run() noexcept {
  if (transaction_) transaction_->end_run();
  migrated_ = false;
  heap_.end_run();
  tidy();
}

void Workspace::tidy() noexcept {
  if (heap_.landmarks != nullptr && heap_.landmarks->is_full()) {
    heap_.landmarks.reset();
    templates_.clear();
  }
  files_.set_linked_bytes(std::min(images_.bytes(), files_.linked_budget_bytes()));
  for (const auto& file : files_.end_run()) {
    if (const auto& text = file->text) templates_.forget(text->value().buffer());
    if (file->program == nullptr) continue;
    images_.forget(file->program);
    templates_.forget(file->program->plan.get());
    for (const ConstantText& literal : file->program->texts) templates_.forget(literal.value().buffer());
  }
}

}  // namespace scl
