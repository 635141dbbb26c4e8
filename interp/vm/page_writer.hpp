// Where a running template's pieces go. The machine knows nothing of markup, so the library supplies this.
#pragma once

#include <vector>

#include "interp/vm/value.hpp"

namespace scl {

// Goes before the name of each variable of a template, which keeps it apart from the script's variable of that name.
constexpr char kTemplateVariableMark = '{';

class PageWriter {
 public:
  virtual ~PageWriter() = default;

  virtual void write(const Value& own) = 0;
  virtual void write(const Value& own, const Value& value, std::uint32_t hole) = 0;

  // The names that the template was given, for a spelling hint.
  virtual std::vector<std::string> variable_names() const = 0;
};

}  // namespace scl
