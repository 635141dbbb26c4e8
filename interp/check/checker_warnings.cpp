// The warnings that need more than one file: about variables, makepage's templates, and SQL.
#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/check/checker.hpp"
#include "interp/templates/template.hpp"
#include "interp/warnings/run/makepage.hpp"

namespace scl {
namespace {

// Where a word stands alone in the SQL as the script spells it, or else where the SQL starts.
SourceRange place_in_sql(const Source& source, const Facts::Sql& sql, std::string_view word) {
  for (const SourceRange piece : word.empty() ? std::span<const SourceRange>() : sql.pieces) {
    const std::string_view text = source.text(piece);
    for (std::size_t at = text.find(word); at != kNowhere; at = text.find(word, at + 1)) {
      const std::size_t end = at + word.size();
      if ((at == 0 || !is_word(text[at - 1])) && (end == text.size() || !is_word(text[end])))
        return SourceRange::between(piece.begin + at, piece.begin + end);
    }
  }
  return sql.pieces.front();
}

// As at run time, braces mean nothing to a bind set unless it uses them for some placeholder.
std::optional<Diagnostic> first_unbound(std::string_view text, const std::set<std::string>& placeholders) {
  std::vector<std::string_view> keys;
  for (const std::string& one : placeholders) {
    if (const std::optional<NamedPlaceholder> named = next_placeholder(one)) keys.push_back(named->name);
  }
  for (auto found = next_placeholder(text); found && !keys.empty(); found = next_placeholder(text, found->end)) {
    const std::string spelling = lower(text.substr(found->begin, found->end - found->begin));
    const auto overlaps = [&](const std::string& one) {
      return has(spelling, lower(one)) || has(lower(one), spelling);
    };
    if (std::ranges::any_of(placeholders, overlaps)) continue;
    if (std::optional<Diagnostic> warning = unfilled_warning(found->name, keys)) return warning;
  }
  return std::nullopt;
}

std::optional<Diagnostic> first_unfilled(std::string_view text, std::span<const std::set<std::string>> maps) {
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    for (const std::set<std::string>& keys : maps) {
      if (keys.contains(std::string(found->name))) continue;
      if (std::optional<Diagnostic> warning = unfilled_warning(found->name, {keys.begin(), keys.end()})) return warning;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<NotedFile> Checker::noted_files(std::span<Script* const> scripts) {
  std::vector<NotedFile> files;
  std::set<const Script*> seen;
  for (const Script* script : scripts) {
    if (script->facts.variable_uses != nullptr && seen.insert(script).second)
      files.push_back({script->source.get(), script->facts.variable_uses.get()});
  }
  return files;
}

// A loop in a file that was not asked about is still reported with the file that calls it.
void Checker::check_loops(const Group& group) {
  if (std::ranges::none_of(group.scripts, &Script::wanted)) return;
  const auto script_of = [&group](const Source* source) {
    return *std::ranges::find_if(group.scripts, [source](const Script* one) { return one->source.get() == source; });
  };
  for (VariableWarning& found : find_overwriting_loops(noted_files(group.scripts))) {
    if (Script* helper = script_of(found.at.source); helper->wanted) {
      helper->diagnostics->warning(found.at.range, std::move(found.message), std::move(found.hint));
    } else if (script_of(found.caller)->wanted) {
      FileLocation place = found.at.place();
      elsewhere_.try_emplace(to_string(place), Diagnostic{place, found.message, found.hint, Severity::Warning});
    }
  }
}

void Checker::check_variables(Script& script, const std::string& real_path, const Group& group) {
  const VariableUses* uses = script.facts.variable_uses.get();
  if (uses == nullptr || !group.complete || std::ranges::any_of(group.scripts, &Script::has_errors)) return;
  if (std::ranges::all_of(uses->functions, [](const auto& function) { return function.free_reads.empty(); })) return;
  // An include whose name is computed could bring any two scripts together.
  std::vector<Script*> neighbours;
  for (auto& [path, other] : scripts_) {
    if (other.site == script.site) neighbours.push_back(&other);
  }
  const bool is_open =
      std::ranges::any_of(neighbours, [](const Script* one) { return one->facts.has_unknown_include; });
  const std::vector<NotedFile> files = noted_files(is_open ? neighbours : group.scripts);
  const bool is_page = script.site != nullptr && is_within(real_path, script.site->document_root());
  const bool is_lone_library = !script.is_included && !is_page && uses->functions[0].calls.empty();
  for (const VariableUses::Function& function :
       std::span(uses->functions).first(is_lone_library ? 1 : uses->functions.size())) {
    const bool at_top_level = function.name.empty() && !script.is_included && !is_open;
    for (const VariableUses::Variable& read : function.free_reads) {
      if (auto found = judge_free_read(files, {script.source.get(), read.range}, read.name, at_top_level))
        script.diagnostics->warning(read.range, std::move(found->message), std::move(found->hint));
    }
  }
}

void Checker::check_fillings(Script& script, const std::string& real_path, const Group& group) const {
  const bool may_fill_later =
      std::ranges::any_of(group.scripts, [](const Script* one) { return one->facts.may_fill_again; });
  for (const Facts::Filling& filling : script.facts.fillings) {
    std::set<std::string> placeholders;
    for (const Script* member : group.scripts) {
      const auto set = member->facts.bindings.find(filling.bind_set);
      if (set != member->facts.bindings.end()) placeholders.insert(set->second.begin(), set->second.end());
    }
    std::string text = filling.given.name;
    if (!has(text, '<') && !has(text, '\n') && !text.empty()) {
      const FileSearch search = search_for(script, real_path, filling.given, group);
      if (search.may_appear || search.found.size() > 1) continue;
      if (!search.found.empty()) {
        text = decode_file(files_.read(*search.found.begin()).value_or(""));
      } else if (looks_like_file_name(text) && std::ranges::none_of(placeholders, [&text](const std::string& one) {
                   return has(lower(text), lower(one));
                 })) {
        Diagnostic warning = missing_template_warning(text, missing_file_hint(search.likeliest, ""));
        script.diagnostics->warning(filling.given.range, std::move(warning.message), std::move(warning.hint));
      }
    }
    if (!filling.is_shown && (may_fill_later || !group.complete)) continue;
    const bool knows_bindings = !filling.bind_set.empty() && group.complete;
    if (auto warning = knows_bindings ? first_unbound(text, placeholders) : first_unfilled(text, filling.maps))
      script.diagnostics->warning(filling.call, std::move(warning->message), std::move(warning->hint));
  }
}

void Checker::check_sql(Script& script) {
  if (script.site == nullptr || script.facts.sql.empty()) return;
  const auto [entry, added] = schemas_.try_emplace(script.site);
  if (added) {
    OwnTables own;
    for (const auto& [path, other] : scripts_) {
      if (other.site == script.site) own.add(other.facts.own_tables);
    }
    entry->second = SqlSchema::of(*script.site, std::move(own));
  }
  if (entry->second == nullptr) return;
  for (const Facts::Sql& sql : script.facts.sql) {
    if (std::optional<SqlMistake> mistake = entry->second->judge(sql.text, sql.values))
      script.diagnostics->warning(place_in_sql(*script.source, sql, mistake->word), mistake->message, mistake->hint);
  }
}

}  // namespace scl
