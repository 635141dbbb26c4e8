#include "interp/host/workspace.hpp"

namespace scl {

Workspace::Run::Run(Workspace& workspace) : workspace_(workspace) {
  const Settings& settings = workspace.site().settings();
  workspace.heap_.begin_run({settings.timeout_ms, settings.memory_mb});
}

Image& Workspace::image_for(const std::shared_ptr<const Program>& program) {
  return images_.try_emplace(program, *program->dialect).first->second;
}

Database& Workspace::database() {
  if (database_ == nullptr) {
    database_ =
        site_->sqlite_path().empty() ? open_postgres(heap_, site_->settings().database) : open_sqlite(heap_, *site_);
  }
  return *database_;
}

void Workspace::end_run() noexcept {
  if (database_ != nullptr && !database_->end_run()) database_.reset();
  heap_.end_run();
  tidy();
}

void Workspace::tidy() noexcept {
  for (const auto& file : files_.end_run()) {
    if (const auto& text = file->text) templates_.forget(text->value().buffer());
    if (file->program != nullptr) {  // any image may have linked it, and any template be one of its literals
      images_.clear();
      templates_.clear();
    }
  }
}

}  // namespace scl
