// The front ends, by file extension. Each parses and checks a source, and lowers it to the shared tree.
#pragma once

#include <memory>

#include "interp/syntax/tree.hpp"
#include "interp/vm/program.hpp"

namespace scl {

// Errors go to `diagnostics`, and the module then holds what could be made out. An unknown extension means SCL.
Module lower_source(Diagnostics& diagnostics, std::string_view extension, bool compat);

// A Compiler, for a FileCache. With a loader, the source is a template. `compat` and `datastar` are the settings.
std::shared_ptr<const Program> compile_source(std::unique_ptr<const Source> source, std::string_view extension,
                                              bool compat, const TemplateLoader* loader = nullptr,
                                              bool datastar = false);

// The same for `scl run` and scl-serve: the program has its warnings, and may look for more as it runs.
std::shared_ptr<const Program> compile_with_warnings(std::unique_ptr<const Source> source, std::string_view extension,
                                                     bool compat, const TemplateLoader* loader = nullptr,
                                                     bool datastar = false);

// The program's warnings are those of the template and of all that it includes.
std::shared_ptr<Program> compile_template(std::unique_ptr<const Source> source, const TemplateLoader& load,
                                          bool datastar, WarningsFor warnings_for);

Module lower_scl(Diagnostics& diagnostics, bool compat);
Module lower_eval_program(Diagnostics& diagnostics);
Module lower_eval_page(Diagnostics& diagnostics);
Module lower_wcl(Diagnostics& diagnostics);
Module lower_stepl(Diagnostics& diagnostics);
Module lower_shil(Diagnostics& diagnostics);

}  // namespace scl
