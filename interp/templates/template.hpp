// A template split, once, into the author's text and the placeholders between it. If the text is a constant, each
// placeholder's place in the page is found then too, so that a page made from it is escaped without being scanned.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "interp/escaping/landmarks.hpp"
#include "interp/templates/rendering.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

// A `{{name}}` in a text.
struct NamedPlaceholder {
  std::size_t begin;
  std::size_t end;
  std::string_view name;
};

// The first that begins at or after `from`.
std::optional<NamedPlaceholder> next_placeholder(std::string_view text, std::size_t from = 0);

class Template {
 public:
  // With `bindings`, its keys are the placeholders: all occurrences, longest first, and `*name` in any letter case.
  // Without, the placeholders are `{{name}}`. Outside text in the template never holds a placeholder.
  Template(Heap& heap, const Value& text, const Map* bindings);

  // A placeholder's key is its place in the bindings, or else among the different names.
  std::size_t key_count() const { return keys_.size(); }
  const Value* find(Map& values, std::size_t key) const { return values.find_near(keys_[key].name, keys_[key].guess); }
  std::string_view name(std::size_t key) const { return keys_[key].name.text(); }
  bool uses(std::size_t key) const { return keys_[key].uses > 0; }
  bool was_made_for(const Map* bindings) const;
  std::size_t footprint_bytes() const;

  // Appends `text`, which is what this was made from, with a text or an integer for each key. The placeholder of an
  // unset value stays.
  void fill(TextBuilder& out, const Value& text, std::span<const Value> values) const;
  TextSize size_with(const Value& text, std::span<const Value> values) const;  // at least what that appends

 private:
  // The placeholders' landmarks were found with a digit in each placeholder. A value fits its placeholder if the
  // placeholders after it are still at their landmarks, and the page still ends between elements. Outside text can
  // never end the value, comment or raw text that it is in, and a number that is not negative fits anywhere.
  enum class Fit : std::uint8_t {
    Neutral,   // between elements: any neutral text
    Enclosed,  // in a quoted value or raw text: any text whose own parts have no `<` and no closing quote
    Outside,   // in a comment or an unquoted value: outside text alone
    Digits,    // anywhere else
  };

  struct Placeholder {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t key;
    LandmarkId landmark = kNoLandmark;
    Fit fit = Fit::Digits;
    Shortcut shortcut = Shortcut::None;
    char quote = '\0';
    bool follows_another = false;  // in the same value, comment or raw text, so that the other's value can move it
  };

  struct Key {
    Value name;
    mutable std::uint16_t guess = 0;
    std::uint32_t uses = 0;
  };

  void add_key(std::string_view name);
  void find_bound(std::string_view text, const std::vector<std::pair<std::size_t, std::size_t>>& runs);
  void find_named(std::string_view text, const std::vector<std::pair<std::size_t, std::size_t>>& runs);
  void add_placeholder(std::size_t begin, std::size_t end, std::size_t key);
  void find_landmarks(Landmarks& landmarks, std::string_view text);
  void fill_marked(TextBuilder& out, const Value& text, std::span<const Value> values) const;

  std::deque<ConstantText> names_;
  std::vector<Key> keys_;
  std::vector<Placeholder> placeholders_;
  bool named_;
  bool neutral_ = false;
};

// Remembers the templates made from constant text: literals and cached files. It also keeps the notes on the templates
// that render() runs.
class TemplateCache {
 public:
  std::shared_ptr<const Template> get(Heap& heap, const Value& text, const Map* bindings);

  std::shared_ptr<RenderingNotes> notes_for(Heap& heap, const PagePlan& plan);

  // Must be called before a constant text or a plan is freed.
  void forget(const PagePlan* plan) { notes_.erase(plan); }
  void forget(const Buffer& text);
  void clear();

 private:
  std::unordered_map<const Buffer*, std::vector<std::shared_ptr<const Template>>> made_;
  std::unordered_map<const PagePlan*, std::shared_ptr<RenderingNotes>> notes_;
  std::size_t bytes_ = 0;
};

}  // namespace scl
