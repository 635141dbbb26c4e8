#include "interp/check/template_checker.hpp"

#include <map>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/escaping/datastar.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/languages/languages.hpp"
#include "interp/templates/page_plan.hpp"

namespace scl {
namespace {

std::unique_ptr<const Source> template_source(const SourceFiles& files, const std::string& path) {
  const std::optional<std::string> bytes = files.has_file(path) ? files.read(path) : std::nullopt;
  if (!bytes) fail("there is no template " + quote(path), "names start at templates/");
  if (bytes->size() > kMaxSourceBytes)
    fail(fmt::format("{} has more than {} MB", path, kMaxSourceBytes / kMegabyte), "split it");
  return std::make_unique<const Source>(path, decode_file(*bytes));
}

// One template may load Datastar, and another have the values that it will run.
struct DatastarDoubts {
  bool is_in_use = false;
  std::vector<Diagnostic> warnings;

  void add(const Program& program) {
    is_in_use = is_in_use || shows_datastar(program.source->text());
    for (const auto& other : program.other_sources) is_in_use = is_in_use || shows_datastar(other->text());
    for (const Hole& hole : program.plan->holes) {
      if (hole.state.doubts_datastar())
        warnings.push_back(datastar_warning(hole.origin.place(), hole.state.attribute()));
    }
  }
};

}  // namespace

bool looks_like_template(const SourceFiles& files, const std::string& path) {
  const std::string text = decode_file(files.read(path).value_or(""));
  return !has(text, '\0') && (has(text, "{%") || has(text, "{{ $") || has(text, "{{$"));
}

std::vector<Diagnostic> check_templates(const SourceFiles& files, const std::string& folder,
                                        const std::set<std::string>& rendered, const std::set<std::string>& others,
                                        bool datastar) {
  std::map<std::string, std::vector<Diagnostic>> errors;
  std::vector<Diagnostic> warnings;
  DatastarDoubts doubts;
  std::set<std::string> included;
  std::set<std::string> all = others;
  all.insert(rendered.begin(), rendered.end());
  for (const std::string& path : all) {
    try {
      const auto load = [&](std::string_view name) {
        const std::string other = normalise_path(join_path(folder, "../" + template_file_name(name).substr(2)));
        if (other != path) included.insert(other);
        return template_source(files, other);
      };
      const auto program = compile_template(template_source(files, path), load, datastar, WarningsFor::Checker);
      std::ranges::move(program->warnings, std::back_inserter(warnings));
      doubts.add(*program);
    } catch (Error& error) {
      if (error.first().place.file.empty()) error.first().place.file = path;
      errors[path] = error.diagnostics();
    }
  }
  if (doubts.is_in_use) std::ranges::move(doubts.warnings, std::back_inserter(warnings));
  std::vector<Diagnostic> found;
  std::set<std::string> seen;
  for (const bool only_roots : {true, false}) {  // layouts that use each other have no root
    for (const auto& [path, diagnostics] : errors) {
      if (only_roots ? included.contains(path) && !rendered.contains(path)
                     : errors.size() < all.size() || !found.empty())
        continue;
      for (const Diagnostic& one : diagnostics) {
        if (seen.insert(to_string(one.place) + one.message).second) found.push_back(one);
      }
    }
  }
  for (Diagnostic& one : warnings) {
    if (seen.insert(to_string(one.place) + one.message).second) found.push_back(std::move(one));
  }
  return found;
}

}  // namespace scl
