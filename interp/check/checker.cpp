#include "interp/check/checker.hpp"

#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/check/template_checker.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/formats/saved_text.hpp"
#include "interp/languages/languages.hpp"
#include "interp/warnings/run/makepage.hpp"

namespace scl {
namespace {

namespace fs = std::filesystem;

std::string from_working_folder(const std::string& path) {
  return fs::path(SourceFiles::real(path)).lexically_proximate(fs::current_path());
}

// The path that a name in a script leads to from a folder.
std::string path_from(const std::string& folder, const std::string& name, const Site* site) {
  if (!starts_at_root(name)) return join_path(folder, name);
  return join_path(site != nullptr ? site->root() : fs::current_path().string(), name.substr(2));
}

}  // namespace

std::string Checker::missing_file_hint(const std::string& path, std::string_view otherwise) const {
  const auto neighbours = files_.names_in(std::string(folder_of(path))).value_or(std::set<std::string>());
  return spelling_hint(base_name(path), {neighbours.begin(), neighbours.end()}, otherwise);
}

void Checker::add(const std::string& path) {
  if (!files_.has_file(path) && !files_.has_folder(path) && !real_path(path)) {
    general_.push_back({.place = {path}, .message = "cannot read it: " + system_message()});
  } else if (files_.has_folder(path)) {
    site_of(join_path(SourceFiles::real(path), "."));
    add_folder(path, true);
  } else if (!add_template(path, true)) {
    load(path).wanted = true;
  }
}

void Checker::add_folder(const std::string& folder, bool wanted) {
  const std::optional<std::set<std::string>> names = files_.names_in(folder);
  if (!names && wanted) general_.push_back({.place = {folder}, .message = "cannot read it: " + system_message()});
  if (!names) return;
  for (const std::string& name : *names) {
    if (name.starts_with('.') || name == "node_modules") continue;
    const std::string path = normalise_path(join_path(folder, name));
    std::error_code ignored;
    const std::string real = SourceFiles::real(path);
    if (const Site* site = site_of(real); site != nullptr && site->zone_of(real) == Zone::Writable) continue;
    if (files_.has_folder(path) && !fs::is_symlink(path, ignored)) add_folder(path, wanted);
    if (files_.has_file(path) && is_script_name(path)) load(path).wanted |= wanted;
    if (files_.has_file(path) && wanted) add_template(path, false);
  }
}

bool Checker::add_template(const std::string& path, bool for_certain) {
  const std::string real = SourceFiles::real(path);
  const Site* site = site_of(real);
  const std::size_t step = real.rfind("/templates/");
  if (is_script_name(path) || step == kNowhere) return false;
  const std::string folder = site != nullptr ? site->root() + "/templates" : real.substr(0, step) + "/templates";
  if (!is_within(real, folder) || !(looks_like_template(files_, path) || (for_certain && is_markup_name(path))))
    return false;
  templates_[from_working_folder(folder)].others.insert(from_working_folder(real));
  return true;
}

void Checker::note_rendered(Script& script) {
  const std::string root = script.site != nullptr ? script.site->root() : fs::current_path().string();
  for (const Facts::FileUse& use : script.facts.templates) {
    const std::string path = from_working_folder(root + template_file_name(use.name).substr(1));
    if (files_.has_file(path)) {
      templates_[from_working_folder(root + "/templates")].rendered.insert(path);
    } else if (script.site != nullptr || files_.has_folder("templates")) {
      script.diagnostics->error(use.range, "there is no template " + quote(use.name),
                                missing_file_hint(path, "names start at templates/"));
    }
  }
}

const Site* Checker::site_of(const std::string& real_path) {
  for (std::string folder(folder_of(real_path)); folder.size() > 1; folder = folder_of(folder)) {
    if (const auto found = sites_.find(folder); found != sites_.end()) return found->second.get();
    if (!is_file(join_path(folder, kSettingsFile))) continue;
    Settings settings;
    try {
      settings = load_settings(from_working_folder(folder), {});
    } catch (Error& error) {
      general_.push_back(error.first());
    }
    return (sites_[folder] = std::make_unique<Site>(Mode::Development, folder, join_path(folder, "public"), settings))
        .get();
  }
  return nullptr;
}

Checker::Script& Checker::load(const std::string& path) {
  const std::string real = SourceFiles::real(path);
  const auto [entry, added] = scripts_.try_emplace(real);
  Script& script = entry->second;
  if (!added) return script;
  script.site = site_of(real);
  const std::optional<std::string> bytes = files_.read(path);
  if (!bytes) script.fatal.push_back({.place = {path}, .message = "cannot read it: " + system_message()});
  if (bytes && bytes->size() > kMaxSourceBytes) {
    script.fatal.push_back(
        {.place = {path}, .message = fmt::format("a script may have at most {} MB", kMaxSourceBytes / kMegabyte)});
  }
  script.source =
      std::make_unique<Source>(path, bytes && script.fatal.empty() ? decode_saved_text(*bytes, true).text : "");
  script.diagnostics = std::make_unique<Diagnostics>(*script.source);
  script.diagnostics->warnings_for = WarningsFor::Checker;
  try {
    const Module module = lower_source(*script.diagnostics, extension_of(path), false);
    script.whole = !script.diagnostics->lost_definitions;
    script.has_errors = script.diagnostics->count() > 0;
    script.facts = gather_facts(module, *script.diagnostics);
  } catch (const Error& error) {
    script.fatal = error.diagnostics();
    script.whole = false;
  }
  return script;
}

Checker::Group Checker::group_from(const std::string& real_path) {
  Script& first = scripts_.at(real_path);
  Group group{{std::string(folder_of(real_path))}, {&first}};
  if (first.site == nullptr || !is_within(real_path, first.site->document_root())) {
    group.folders.push_back(fs::current_path());
    if (first.site != nullptr)
      group.folders.insert(group.folders.end(), {first.site->document_root(), first.site->root()});
  }
  for (std::size_t at = 0; at < group.scripts.size(); ++at) {
    const Script& script = *group.scripts[at];
    group.complete = group.complete && script.whole && !script.facts.has_unknown_include;
    std::vector<std::string> folders = group.folders;
    folders.emplace_back(folder_of(script.source->name()));
    for (const Facts::FileUse& file : script.facts.files) {
      if (!file.is_script) continue;
      const auto found = std::ranges::find_if(folders, [&](const std::string& folder) {
        return files_.has_file(path_from(folder, file.name, script.site));
      });
      Script* included =
          found == folders.end() ? nullptr : &load(from_working_folder(path_from(*found, file.name, script.site)));
      group.complete = group.complete && included != nullptr;
      if (included != nullptr) included->is_included = true;
      if (included != nullptr && std::ranges::count(group.scripts, included) == 0) group.scripts.push_back(included);
    }
  }
  return group;
}

void Checker::check_names(Script& script, const Group& group) {
  std::map<std::string_view, std::set<std::size_t>> defined;
  for (const Script* member : group.scripts) {
    for (const auto& [name, counts] : member->facts.definitions) defined[name].insert(counts.begin(), counts.end());
  }
  const bool lost_assignments = std::ranges::any_of(group.scripts, &Script::has_errors);
  for (const Facts::NameUse& use : script.facts.uses) {
    const auto found = defined.find(use.name);
    const std::size_t given = use.arguments.value_or(0);
    if (found != defined.end()) {
      if (!use.arguments || found->second.contains(given) || found->second.contains(Facts::kNotAFunction)) continue;
      script.diagnostics->error(
          use.range, fmt::format("{} takes {}, not {}", use.name, count_of(*found->second.begin(), "argument"), given),
          "give one argument for each parameter");
    } else if (use.fallback != nullptr) {
      const Diagnostic wrong = use.fallback->arity_error(given);
      if (!use.fallback->accepts(given) && group.complete)
        script.diagnostics->error(use.range, wrong.message, wrong.hint);
    } else if (group.complete && !(lost_assignments && use.name.starts_with('$'))) {
      std::vector<std::string_view> known = script.facts.builtin_names;
      for (const auto& [name, counts] : defined) known.push_back(name);
      if (!use.message.empty()) {
        std::erase_if(known, [](std::string_view name) { return name.starts_with('$'); });
        script.diagnostics->error(
            use.range, use.message,
            use.hint.empty() ? spelling_hint(use.name, known, "define it, or include the file that does") : use.hint);
        continue;
      }
      script.diagnostics->error(
          use.range,
          fmt::format("unknown {} '{}'", use.arguments ? "function" : (use.name.starts_with('$') ? "variable" : "name"),
                      use.name),
          unknown_name_hint(use.name, known, "define it, or include the file that does"));
    }
  }
}

Checker::FileSearch Checker::search_for(const Script& script, const std::string& real_path, const Facts::FileUse& file,
                                        const Group& group) const {
  std::set<std::string> folders(group.folders.begin(), group.folders.end());
  std::set<std::string> prefixes = {""};
  FileSearch search;
  if (file.is_script) folders.emplace(folder_of(real_path));
  for (const Script* member : group.scripts) {
    const Facts& facts = member->facts;
    if (file.under_read_path && !starts_at_root(file.name))
      prefixes.insert(facts.read_paths.begin(), facts.read_paths.end());
    search.may_appear = search.may_appear || (file.under_read_path && facts.has_unknown_read_path) ||
                        std::ranges::any_of(facts.made_files, [&file](const std::string& made) {
                          return has(made, base_name(file.name));
                        });
  }
  for (const std::string& folder : folders) {
    for (const std::string& prefix : prefixes) {
      const std::string path = normalise_path(path_from(folder, prefix + file.name, script.site));
      if (files_.has_file(path)) search.found.insert(SourceFiles::real(path));
      search.may_appear = search.may_appear || path.starts_with("/dev/") ||
                          (script.site != nullptr && script.site->zone_of(path) == Zone::Writable);
    }
  }
  search.likeliest = path_from(group.folders.front(), *prefixes.rbegin() + file.name, script.site);
  return search;
}

void Checker::check_files(Script& script, const std::string& real_path, const Group& group) const {
  for (const Facts::FileUse& file : script.facts.files) {
    const FileSearch search = search_for(script, real_path, file, group);
    if (search.may_appear || !search.found.empty()) continue;
    const std::string hint = missing_file_hint(
        search.likeliest, "a page's file names are relative to its folder, and a script's to the working folder");
    script.diagnostics->error(file.range, fmt::format("the file {} does not exist", quote(file.name)),
                              file.is_bound ? with_binding_hint(file.name, hint) : hint);
  }
}

// As makepage and bindings read their files.
bool Checker::is_read_as_text(const std::string& path) const {
  const auto names_it = [&path](const Facts::FileUse& file) { return base_name(file.name) == base_name(path); };
  return std::ranges::any_of(scripts_, [&](const auto& entry) {
    const Facts& facts = entry.second.facts;
    return std::ranges::any_of(facts.files, names_it) ||
           std::ranges::any_of(facts.fillings, names_it, &Facts::Filling::given);
  });
}

std::size_t Checker::file_count() const {
  return static_cast<std::size_t>(
      std::ranges::count_if(scripts_, [](const auto& entry) { return entry.second.wanted; }));
}

std::vector<Diagnostic> Checker::run() {
  std::vector<std::string> paths;
  paths.reserve(sites_.size());
  for (const auto& [root, site] : sites_) paths.push_back(root);
  for (const std::string& root : std::exchange(paths, {})) add_folder(from_working_folder(root), false);
  for (const auto& [path, script] : scripts_) paths.push_back(path);

  // A library is judged among all the scripts that may run together with it.
  std::map<const Script*, Group> merged;
  for (const std::string& path : paths) {
    const Group group = group_from(path);
    check_loops(group);
    for (const Script* member : group.scripts) {
      Group& all = merged[member];
      all.folders.insert(all.folders.end(), group.folders.begin(), group.folders.end());
      all.scripts.insert(all.scripts.end(), group.scripts.begin(), group.scripts.end());
      all.complete = all.complete && (group.complete || member != group.scripts.front());
    }
  }
  std::vector<Diagnostic> found = general_;
  for (auto& [path, script] : scripts_) {
    if (!script.wanted) continue;
    std::vector<Diagnostic> own = script.fatal;
    check_variables(script, path, merged.at(&script));
    check_fillings(script, path, merged.at(&script));
    check_sql(script);
    try {
      check_names(script, merged.at(&script));
      check_files(script, path, merged.at(&script));
      note_rendered(script);
      script.diagnostics->raise_if_any();
    } catch (const Error& error) {
      own.insert(own.end(), error.diagnostics().begin(), error.diagnostics().end());
    }
    std::ranges::move(script.diagnostics->take_warnings(), std::back_inserter(own));
    sort_by_place(own);
    std::ranges::move(own, std::back_inserter(found));
  }
  for (const auto& [place, warning] : elsewhere_) found.push_back(warning);
  for (auto& [folder, templates] : templates_) {
    std::erase_if(templates.others, [this](const std::string& path) { return is_read_as_text(path); });
    const Site* site = site_of(SourceFiles::real(folder));
    const bool datastar = site != nullptr && site->settings().datastar;
    std::ranges::copy(check_templates(files_, folder, templates.rendered, templates.others, datastar),
                      std::back_inserter(found));
  }
  return found;
}

}  // namespace scl
