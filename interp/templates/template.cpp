#include "interp/templates/template.hpp"

#include <bitset>
#include <memory>

#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"

namespace scl {
namespace {

using Runs = std::vector<std::pair<std::size_t, std::size_t>>;

Runs own_runs(const Value& text) {
  Runs runs;
  std::size_t done = 0;
  for (const OutsideSpan& span : text.spans()) runs.emplace_back(std::exchange(done, span.end), span.begin);
  runs.emplace_back(done, text.size());
  return runs;
}

// Whether the author's parts of a value cannot end the raw text, or the attribute with this quote, that it is put in.
bool stays_inside(const Value& value, char quote) {
  const auto ends = [quote = static_cast<signed char>(quote)](ByteBlock block) {
    return (block == '<') | (block == quote);
  };
  bool inside = true;
  each_part(
      value, [&](std::string_view own) { inside = inside && BlockText(own, true).find(0, ends) == own.size(); },
      [&](std::string_view part, const OutsideSpan& span) {
        inside = inside && (span.form != Form::OwnJson || !has(part, '<'));
      });
  return inside;
}

// Finds the longest of many keys at one place, in time that depends on its length alone.
class KeyTree {
 public:
  explicit KeyTree(bool ignore_case) : ignore_case_(ignore_case) {}

  void add(std::string_view key, std::size_t index) {
    std::uint32_t node = 0;
    for (const char c : key) {
      std::uint32_t next = child(node, c);
      if (next == 0) {
        next = static_cast<std::uint32_t>(nodes_.size());
        nodes_.push_back({.sibling = std::exchange(nodes_[node].first_child, next), .byte = folded(c)});
      }
      node = next;
    }
    nodes_[node].key = index;
  }

  // Improves on `length` and `index` if a longer key starts the text.
  void match(std::string_view text, std::size_t& length, std::size_t& index) const {
    std::uint32_t node = 0;
    for (std::size_t at = 0; at < text.size() && (node = child(node, text[at++])) != 0;) {
      if (nodes_[node].key != kNowhere && at > length) {
        length = at;
        index = nodes_[node].key;
      }
    }
  }

 private:
  // Node 0 is the root, and so as a link it means none.
  struct Branch {
    std::size_t key = kNowhere;  // the one that ends here
    std::uint32_t first_child = 0;
    std::uint32_t sibling = 0;
    char byte = 0;
  };

  char folded(char c) const { return ignore_case_ ? to_lower(c) : c; }

  std::uint32_t child(std::uint32_t parent, char c) const {
    std::uint32_t node = nodes_[parent].first_child;
    while (node != 0 && nodes_[node].byte != folded(c)) node = nodes_[node].sibling;
    return node;
  }

  bool ignore_case_;
  std::vector<Branch> nodes_{1};
};

}  // namespace

std::optional<NamedPlaceholder> next_placeholder(std::string_view text, std::size_t from) {
  for (std::size_t open = text.find("{{", from); open != kNowhere; open = text.find("{{", open + 1)) {
    const std::size_t close = skip_while(text, open + 2, [](char c) { return !has("{}\n", c); });
    const std::string_view name = strip(text.substr(open + 2, close - open - 2));
    if (!name.empty() && text.substr(close, 2) == "}}") return NamedPlaceholder{open, close + 2, name};
  }
  return std::nullopt;
}

Template::Template(Heap& heap, const Value& text, const Map* bindings) : named_(bindings == nullptr) {
  if (named_) {
    find_named(text.text(), own_runs(text));
  } else {
    for (const Map::Entry& entry : bindings->entries()) add_key(entry.key.text());
    find_bound(text.text(), own_runs(text));
  }
  for (const Placeholder& placeholder : placeholders_) ++keys_[placeholder.key].uses;
  if (!text.has_outside() && !text.is_counted()) find_landmarks(Landmarks::of(heap), text.text());
}

void Template::add_key(std::string_view name) {
  keys_.push_back({names_.emplace_back(std::string(name), false).value()});
}

void Template::add_placeholder(std::size_t begin, std::size_t end, std::size_t key) {
  placeholders_.push_back(
      {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), static_cast<std::uint32_t>(key)});
}

void Template::find_bound(std::string_view text, const Runs& runs) {
  KeyTree exact(false);
  KeyTree starred(true);
  std::bitset<256> starts;
  for (std::size_t key = 0; key < keys_.size(); ++key) {
    const std::string_view name = keys_[key].name.text();
    (name.starts_with('*') && consists_of(name.substr(1), is_word) ? starred : exact).add(name, key);
    if (!name.empty()) starts.set(static_cast<unsigned char>(name[0]));
  }
  for (const auto& [begin, end] : runs) {
    for (std::size_t at = begin; at < end;) {
      std::size_t length = 0;
      std::size_t key = 0;
      if (starts[static_cast<unsigned char>(text[at])]) {
        exact.match(text.substr(at, end - at), length, key);
        starred.match(text.substr(at, end - at), length, key);
      }
      if (length > 0) add_placeholder(at, at + length, key);
      at += std::max<std::size_t>(length, 1);
    }
  }
}

void Template::find_named(std::string_view text, const Runs& runs) {
  StringMap<std::size_t> keys;
  for (const auto& [begin, end] : runs) {
    const std::string_view run = text.substr(0, end);
    for (auto found = next_placeholder(run, begin); found; found = next_placeholder(run, found->end)) {
      const auto [entry, added] = keys.try_emplace(std::string(found->name), names_.size());
      if (added) add_key(found->name);
      add_placeholder(found->begin, found->end, entry->second);
    }
  }
}

void Template::find_landmarks(Landmarks& landmarks, std::string_view text) {
  HtmlScanner scanner = landmarks.scanner(kAtRest);
  std::size_t done = 0;
  for (Placeholder& placeholder : placeholders_) {
    for (; done < placeholder.begin && scanner.in_content(); ++done) scanner.feed(text.substr(done, 1));
    placeholder.follows_another = scanner.in_content();
    scanner.feed(text.substr(done, placeholder.begin - done));
    placeholder.landmark = landmarks.find(scanner);
    if (placeholder.landmark != kNoLandmark) placeholder.shortcut = landmarks.shortcut(placeholder.landmark);
    placeholder.quote = scanner.quote();
    const PagePosition position = scanner.position();
    if (scanner.at_rest()) {
      placeholder.fit = Fit::Neutral;
    } else if (position.delicate || position.decides_role || position.dubious_tag || scanner.is_on_edge()) {
      placeholder.fit = Fit::Digits;
    } else if (position.unquoted || scanner.in_comment()) {
      placeholder.fit = Fit::Outside;
    } else if (scanner.in_content() || position.spot == PositionKind::Text) {
      placeholder.fit = Fit::Enclosed;
    }
    scanner.feed("0");
    done = placeholder.end;
  }
  scanner.feed(text.substr(done));
  neutral_ = scanner.at_rest();
}

TextSize Template::size_with(const Value& text, std::span<const Value> values) const {
  TextSize size{text.size(), text.span_count()};
  for (std::size_t key = 0; key < keys_.size(); ++key) {
    TextSize one;
    one.count(values[key]);
    size.bytes += one.bytes * keys_[key].uses;
    size.spans += one.spans * keys_[key].uses;
  }
  return size;
}

void Template::fill(TextBuilder& out, const Value& text, std::span<const Value> values) const {
  if (text.has_outside()) return fill_marked(out, text, values);
  TextCursor page = out.open(size_with(text, values));
  const char* const own = text.text().data();
  bool neutral = neutral_;
  bool unmoved = true;  // no value in this attribute or element has changed the state so far
  std::size_t done = 0;
  for (const Placeholder& placeholder : placeholders_) {
    const Value& value = values[placeholder.key];
    if (value.is_unset()) [[unlikely]] {
      neutral = false;
      continue;
    }
    page.add(BlockText({own + done, placeholder.begin - done}, true));
    done = placeholder.end;
    unmoved |= !placeholder.follows_another;
    if (value.is_integer()) {
      page.add(value.as_integer());
      neutral &= value.as_integer() >= 0 || placeholder.fit <= Fit::Enclosed;
      unmoved &= keeps_state(placeholder.shortcut);
    } else if (const std::span<OutsideSpan> spans = page.add(value); placeholder.fit == Fit::Neutral) {
      neutral &= value.is_neutral();
    } else if (is_all_outside(value)) {
      neutral &= placeholder.fit != Fit::Digits && (spans[0].form != Form::OwnJson || value.is_neutral());
      spans[0].landmark = unmoved ? placeholder.landmark : kNoLandmark;
      unmoved &= keeps_state(placeholder.shortcut);
    } else {
      neutral = neutral && placeholder.fit == Fit::Enclosed && stays_inside(value, placeholder.quote);
      unmoved &= placeholder.shortcut <= Shortcut::Entities;  // where even the author's text changes nothing
      for (OutsideSpan& span : spans) span.landmark = unmoved ? placeholder.landmark : kNoLandmark;
    }
  }
  page.add(text.blocks(done, text.size()));
  out.close(page, neutral);
}

// For a template that holds outside text itself.
void Template::fill_marked(TextBuilder& out, const Value& text, std::span<const Value> values) const {
  std::size_t done = 0;
  for (const Placeholder& placeholder : placeholders_) {
    const Value& value = values[placeholder.key];
    if (value.is_unset()) continue;
    out.add_part(text, std::exchange(done, placeholder.end), placeholder.begin);
    value.is_integer() ? out.add(value.as_integer()) : out.add(value);
  }
  out.add_part(text, done, text.size());
}

bool Template::was_made_for(const Map* bindings) const {
  if (named_ || bindings == nullptr) return named_ && bindings == nullptr;
  return std::ranges::equal(keys_, bindings->entries(),
                            [](const Key& key, const Map::Entry& entry) { return key.name.has_text_of(entry.key); });
}

std::size_t Template::footprint_bytes() const {
  std::size_t bytes = sizeof(Template) + placeholders_.size() * sizeof(Placeholder);
  for (const Key& key : keys_) bytes += sizeof(Key) + sizeof(ConstantText) + key.name.size() + Buffer::kSlack;
  return bytes;
}

std::shared_ptr<const Template> TemplateCache::get(Heap& heap, const Value& text, const Map* bindings) {
  constexpr std::size_t kMaxVariants = 8;
  constexpr std::size_t kMaxBytes = 8 * kMegabyte;
  if (text.is_counted()) return std::make_shared<const Template>(heap, text, bindings);
  if (bytes_ > kMaxBytes) clear();
  auto& variants = made_[&text.buffer()];
  for (const auto& variant : variants) {
    if (variant->was_made_for(bindings)) return variant;
  }
  if (variants.size() == kMaxVariants) variants.erase(variants.begin());
  variants.push_back(std::make_shared<const Template>(heap, text, bindings));
  bytes_ += variants.back()->footprint_bytes();
  return variants.back();
}

std::shared_ptr<RenderingNotes> TemplateCache::notes_for(Heap& heap, const PagePlan& plan) {
  std::shared_ptr<RenderingNotes>& notes = notes_[&plan];
  if (notes == nullptr) notes = std::make_shared<RenderingNotes>(heap, plan);
  return notes;
}

void TemplateCache::forget(const Buffer& text) {
  const auto taken = made_.extract(&text);
  if (taken.empty()) return;
  for (const auto& variant : taken.mapped()) bytes_ -= variant->footprint_bytes();
}

void TemplateCache::clear() {
  made_.clear();
  notes_.clear();
  bytes_ = 0;
}

}  // namespace scl
