// What one script defines, calls and names, gathered from the shared tree, so that checks need know no language.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "interp/check/sql_schema.hpp"
#include "interp/syntax/tree.hpp"
#include "interp/vm/builtin.hpp"
#include "interp/warnings/run/variable_uses.hpp"

namespace scl {

struct Facts {
  struct NameUse {
    std::string name;
    SourceRange range;
    std::optional<std::size_t> arguments;  // if it is called
    const Builtin* fallback = nullptr;     // what it means unless something defines it
    std::string message{};                 // for the error if nothing does, where the front end has its own
    std::string hint{};
  };

  struct FileUse {
    std::string name;
    SourceRange range;
    bool is_script = false;  // included, so its definitions count here
    bool under_read_path = true;
    bool is_bound = false;  // it is a binding's value, which may have been meant as a text
  };

  // A call of makepage or writepage with a constant template.
  struct Filling {
    FileUse given;  // the template itself, if it names no file
    SourceRange call;
    bool is_shown = false;  // its result is printed or written as it is
    std::string bind_set{};
    std::vector<std::set<std::string>> maps{};  // the keys of each that is written out in the call
  };

  // SQL that is the same in every run.
  struct Sql {
    std::string text;
    std::vector<SourceRange> pieces;  // the texts that it is joined from
    std::optional<std::size_t> values;
  };

  // For each name that is given a value: the parameter counts of its functions, with kNotAFunction for other values.
  static constexpr std::size_t kNotAFunction = std::string::npos;
  std::map<std::string, std::set<std::size_t>> definitions;

  std::vector<NameUse> uses;                    // those that fail if the name is unset
  std::vector<std::string_view> builtin_names;  // that such a name could have been meant for
  std::vector<FileUse> files;
  std::vector<FileUse> templates;  // that render() is given
  std::set<std::string> read_paths;
  std::vector<std::string>
      made_files;  // texts that name a file which the script writes, tests for or gives to a command
  std::vector<Filling> fillings;
  std::map<std::string, std::set<std::string>> bindings;  // the placeholders of each bind set
  std::vector<Sql> sql;
  OwnTables own_tables;
  std::shared_ptr<const VariableUses> variable_uses;
  bool may_fill_again = false;  // it has a call that could fill a placeholder which makepage left
  bool has_unknown_include = false;
  bool has_unknown_read_path = false;
};

// Also reports what is wrong whatever other files hold: SQL that is built from the request.
Facts gather_facts(const Module& module, Diagnostics& diagnostics);

}  // namespace scl
