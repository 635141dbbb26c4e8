// WCL's static types.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace scl::wcl {

// Unknown is the type of an expression whose error has been reported. It fits everywhere.
enum class Base : std::uint8_t { Int, Float, Bool, String, WebPage, Paragraph, Link, Image, Table, Unknown };

constexpr std::array<std::string_view, 9> kTypeNames = {"int",       "float", "bool",  "string", "WebPage",
                                                        "Paragraph", "Link",  "Image", "Table"};

struct Type {
  Base base = Base::Unknown;
  int dimensions = 0;

  bool operator==(const Type&) const = default;
  bool is(Base plain) const { return base == plain && dimensions == 0; }
  bool is_unknown() const { return base == Base::Unknown; }
  bool is_number() const { return is(Base::Int) || is(Base::Float); }
  bool is_object() const { return base >= Base::WebPage && !is_unknown() && dimensions == 0; }
  bool fits(Type wanted) const { return *this == wanted || is_unknown() || wanted.is_unknown(); }

  std::string name() const {
    std::string text(is_unknown() ? "?" : kTypeNames[static_cast<std::size_t>(base)]);
    for (int at = 0; at < dimensions; ++at) text += "[]";
    return text;
  }
};

}  // namespace scl::wcl
