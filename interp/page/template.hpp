// A template split, once, into the author's text and the slots between it.
#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

class Template {
 public:
  // With `bindings`, its keys are the placeholders: all occurrences, longest first, and `*name` in any letter case.
  // Without, the placeholders are `{{name}}`. Outside text in the template never holds a placeholder.
  Template(const Value& text, const Map* bindings);

  // A slot's key is its place in the bindings, or in names().
  const std::vector<std::string>& names() const { return names_; }
  bool uses(std::size_t key) const { return used_[key]; }
  bool was_made_for(const Map* bindings) const;
  std::size_t footprint_bytes() const;

  // Appends `text`, which is what this was made from, with a text or an integer for each key. The placeholder of an
  // unset value stays. Returns whether the addition is neutral.
  bool fill(TextBuilder& out, const Value& text, std::span<const Value> values) const;

 private:
  // Which values keep the page neutral, so that it needs no scan when it is sent.
  enum class Fit : std::uint8_t { Neutral, Inert, Digits, None };

  struct Slot {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t key;
    Fit fit = Fit::None;
  };

  void find_bound(std::string_view text, const std::vector<std::pair<std::size_t, std::size_t>>& runs);
  void find_named(std::string_view text, const std::vector<std::pair<std::size_t, std::size_t>>& runs);
  void add_slot(std::size_t begin, std::size_t end, std::size_t key);
  void classify(std::string_view text);
  static bool fits(const Value& value, Fit fit);

  std::vector<std::string> names_;
  std::vector<bool> used_;
  std::vector<Slot> slots_;
  bool named_;
  bool neutral_ = false;
};

// Remembers the templates made from constant text: literals and cached files.
class TemplateCache {
 public:
  std::shared_ptr<const Template> get(const Value& text, const Map* bindings);

  // Must be called before a constant text is freed.
  void forget(const Buffer& text) { made_.erase(&text); }
  void clear();

 private:
  std::unordered_map<const Buffer*, std::vector<std::shared_ptr<const Template>>> made_;
  std::size_t bytes_ = 0;
};

}  // namespace scl
