#include "interp/languages/languages.hpp"

#include "interp/compiler/compiler.hpp"

namespace scl {
namespace {

std::shared_ptr<const Program> compile_script(std::unique_ptr<const Source> source, std::string_view extension,
                                              bool compat, WarningsFor warnings_for) {
  Diagnostics diagnostics(*source);
  diagnostics.warnings_for = warnings_for;
  const Module module = lower_source(diagnostics, extension, compat);
  diagnostics.raise_if_any();
  const std::shared_ptr<Program> program = compile(module, std::move(source));
  program->warnings = diagnostics.take_warnings();
  program->variable_uses = module.variable_uses;
  return program;
}

}  // namespace

Module lower_source(Diagnostics& diagnostics, std::string_view extension, bool compat) {
  try {
    if (extension == "eval") return lower_eval_program(diagnostics);
    if (extension == "sb") return lower_eval_page(diagnostics);
    if (extension == "wcl") return lower_wcl(diagnostics);
    if (extension == "stepl") return lower_stepl(diagnostics);
    if (extension == "sl") return lower_shil(diagnostics);
    return lower_scl(diagnostics, compat);
  } catch (const TooDeep& deep) {
    diagnostics.error(deep.range, fmt::format("this expression is more than {} operations deep", kMaxTreeHeight),
                      "split it into several statements");
    return {};
  }
}

std::shared_ptr<const Program> compile_source(std::unique_ptr<const Source> source, std::string_view extension,
                                              bool compat, const TemplateLoader* loader, bool datastar) {
  if (loader != nullptr) return compile_template(std::move(source), *loader, datastar, WarningsFor::Nobody);
  return compile_script(std::move(source), extension, compat, WarningsFor::Nobody);
}

std::shared_ptr<const Program> compile_with_warnings(std::unique_ptr<const Source> source, std::string_view extension,
                                                     bool compat, const TemplateLoader* loader, bool datastar) {
  if (loader == nullptr) return compile_script(std::move(source), extension, compat, WarningsFor::Run);
  return compile_template(std::move(source), *loader, datastar, WarningsFor::Run);
}

}  // namespace scl
