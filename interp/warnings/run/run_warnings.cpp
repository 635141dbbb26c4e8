#include "interp/warnings/run/run_warnings.hpp"

#include "interp/templates/template.hpp"

namespace scl {

void RunWarnings::warn(SourceRef at, std::string message, std::string hint) {
  if (places_.emplace(at.source, at.range.begin).second)
    show({at.place(), std::move(message), std::move(hint), Severity::Warning});
}

void RunWarnings::show(const Diagnostic& warning) {
  if (shown_.insert(to_string(warning.place)).second) journal_.record(warning);
}

void RunWarnings::begin_file(const std::shared_ptr<const Program>& program) {
  if (begun_.insert(program).second) {
    for (const Diagnostic& warning : program->warnings) show(warning);
  }
  PageFiles& page = pages_.back();
  if (program->variable_uses == nullptr || !page.names.insert(program->source->name()).second) return;
  page.files.push_back({program->source.get(), program->variable_uses.get()});
  judge_loops(page.files);
}

// A build may include thousands of files, so the newest is judged only with the first few, which are its libraries.
void RunWarnings::judge_loops(std::span<const NotedFile> all) {
  constexpr std::size_t kMostJudgedTogether = 32;
  std::vector<NotedFile> files;
  std::ranges::copy(all.first(std::min(all.size() - 1, kMostJudgedTogether)), std::back_inserter(files));
  files.push_back(all.back());
  std::vector<const Source*> sources;
  std::ranges::transform(files, std::back_inserter(sources), &NotedFile::source);
  if (!judged_.insert(std::move(sources)).second) return;
  for (VariableWarning& found : find_overwriting_loops(files))
    warn(found.at, std::move(found.message), std::move(found.hint));
}

// A condition may be asking whether another file has set the variable, which that file does only for some pages.
void RunWarnings::read_unset(SourceRef at, std::string_view name, bool at_top_level, bool is_test) {
  const std::vector<NotedFile>& files = pages_.back().files;
  if (has_warned(at) || (is_test && files.size() > 1)) return;
  const bool in_page = at_top_level && at.source == files.front().source;
  if (std::optional<VariableWarning> found = judge_free_read(files, at, std::string(name), in_page))
    warn(at, std::move(found->message), std::move(found->hint));
}

bool RunWarnings::awaits(std::string_view placeholder, SourceRef at) const {
  const auto found = unfilled_.find(placeholder);
  return found != unfilled_.end() && found->second.at.source == at.source &&
         found->second.at.range.begin == at.range.begin;
}

void RunWarnings::await(std::string_view placeholder, SourceRef at, Diagnostic warning) {
  unfilled_.insert_or_assign(std::string(placeholder), Unfilled{at, std::move(warning)});
}

void RunWarnings::see_output(std::string_view text) {
  if (unfilled_.empty()) return;
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    const auto awaited = unfilled_.find(text.substr(found->begin, found->end - found->begin));
    if (awaited == unfilled_.end()) continue;
    warn(awaited->second.at, awaited->second.warning.message, awaited->second.warning.hint);
    unfilled_.erase(awaited);
  }
}

}  // namespace scl
