// The named sets of bindings of one running page.
#pragma once

#include <optional>

#include "interp/base/source.hpp"
#include "interp/vm/containers.hpp"

namespace scl {

enum class Modifier : std::uint8_t { File, Ssi, Text, Html, Run };

// By its spelling in a script.
std::optional<Modifier> modifier_named(std::string_view name);
constexpr std::string_view kModifierNames = "SSI, TEXT, HTML or RUN";

class BindSet {
 public:
  struct Detail {
    Modifier modifier;
    bool matched;  // some template had its placeholder
    SourceRef origin;
  };

  BindSet(Heap& heap, Value name) : name_(std::move(name)), values_(make_map(heap)), details_(&heap) {}

  void bind(const Value& placeholder, Value value, Modifier modifier, SourceRef origin);
  void unbind(std::string_view placeholder);

  std::string_view name() const { return name_.text(); }
  const Map& values() const { return values_.as_map(); }
  Detail& detail(std::size_t at) { return details_[at]; }

  bool filled = false;  // it has been used with a template

 private:
  Value name_;
  Value values_;
  std::pmr::vector<Detail> details_;
};

class BindSets {
 public:
  explicit BindSets(Heap& heap) : heap_(heap), sets_(&heap) {}

  // References last until the next set is made.
  BindSet& find_or_make(const Value& name);
  BindSet& find(std::string_view name);  // throws an Error if there is none
  std::span<BindSet> all() { return sets_; }

 private:
  Heap& heap_;
  std::pmr::vector<BindSet> sets_;
};

}  // namespace scl
