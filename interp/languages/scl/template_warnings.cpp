// The warnings about the code in one template's tags.
#include "interp/languages/languages.hpp"
#include "interp/languages/scl/slips.hpp"
#include "interp/languages/scl/template_parser.hpp"

namespace scl {
namespace {

void gather_code(std::vector<TemplateItem>& items, Node& all) {
  for (TemplateItem& item : items) {
    if (item.kind == TemplateItem::Kind::Value || item.kind == TemplateItem::Kind::Assignment)
      all.children.push_back(std::move(item.node));
    for (TemplateBranch& branch : item.branches) {
      std::ranges::move(branch.nodes, std::back_inserter(all.children));
      gather_code(branch.items, all);
    }
  }
}

}  // namespace

std::vector<Diagnostic> template_warnings(const Program& program) {
  std::vector<const Source*> sources = {program.source.get()};
  for (const auto& other : program.other_sources) sources.push_back(other.get());
  std::vector<Diagnostic> warnings;
  for (const Source* source : sources) {
    std::set<std::string> variables;
    TemplateFile file = parse_template(std::make_unique<const Source>(*source), variables);
    WrittenFunction code{.body = {.kind = NodeKind::List}};
    for (const std::string& name : variables) code.parameters.push_back(name.substr(1));
    gather_code(file.items, code.body);
    Diagnostics diagnostics(*source);
    diagnostics.warnings_for = WarningsFor::Checker;
    warn_of_slips({&code, 1}, diagnostics);
    std::ranges::move(diagnostics.take_warnings(), std::back_inserter(warnings));
  }
  return warnings;
}

}  // namespace scl
