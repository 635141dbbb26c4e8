#include "interp/page/template.hpp"

#include <bitset>
#include <memory>

#include "interp/base/text.hpp"
#include "interp/markup/html_scanner.hpp"

namespace scl {
namespace {

using Runs = std::vector<std::pair<std::size_t, std::size_t>>;

Runs own_runs(const Value& text) {
  Runs runs;
  std::size_t done = 0;
  for (const Span& span : text.spans()) runs.emplace_back(std::exchange(done, span.end), span.begin);
  runs.emplace_back(done, text.size());
  return runs;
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

Template::Template(const Value& text, const Map* bindings) : named_(bindings == nullptr) {
  if (named_) {
    find_named(text.text(), own_runs(text));
  } else {
    for (const Map::Entry& entry : bindings->entries()) names_.emplace_back(entry.key.text());
    find_bound(text.text(), own_runs(text));
  }
  used_.resize(names_.size());
  for (const Slot& slot : slots_) used_[slot.key] = true;
  if (!text.has_outside() && !text.is_counted()) classify(text.text());
}

void Template::add_slot(std::size_t begin, std::size_t end, std::size_t key) {
  slots_.push_back(
      {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), static_cast<std::uint32_t>(key)});
}

void Template::find_bound(std::string_view text, const Runs& runs) {
  KeyTree exact(false);
  KeyTree starred(true);
  std::bitset<256> starts;
  for (std::size_t key = 0; key < names_.size(); ++key) {
    const std::string_view name = names_[key];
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
      if (length > 0) add_slot(at, at + length, key);
      at += std::max<std::size_t>(length, 1);
    }
  }
}

void Template::find_named(std::string_view text, const Runs& runs) {
  StringMap<std::size_t> keys;
  for (const auto& [begin, end] : runs) {
    const std::string_view run = text.substr(0, end);
    for (std::size_t open = run.find("{{", begin); open != kNowhere; open = run.find("{{", open + 1)) {
      const std::size_t close = skip_while(run, open + 2, [](char c) { return !has("{}\n", c); });
      const std::string_view name = strip(run.substr(open + 2, close - open - 2));
      if (name.empty() || run.substr(close, 2) != "}}") continue;
      const auto [entry, added] = keys.try_emplace(std::string(name), names_.size());
      if (added) names_.emplace_back(name);
      add_slot(open, close + 2, entry->second);
    }
  }
}

void Template::classify(std::string_view text) {
  HtmlScanner scanner;
  std::size_t done = 0;
  for (Slot& slot : slots_) {
    scanner.feed(text.substr(done, slot.begin - done));
    const Position position = scanner.position();
    const bool plain_value = position.spot == Spot::Attribute && !position.unquoted;
    if (scanner.at_rest()) {
      slot.fit = Fit::Neutral;
    } else if (!position.delicate && !position.decides_role) {
      slot.fit = plain_value || position.spot == Spot::EscapableText ? Fit::Inert : Fit::Digits;
    }
    scanner.feed("0");
    done = slot.end;
  }
  scanner.feed(text.substr(done));
  neutral_ = scanner.at_rest();
}

bool Template::fits(const Value& value, Fit fit) {
  if (value.is_integer()) return fit != Fit::None && (fit != Fit::Digits || value.as_integer() >= 0);
  if (!value.is_text() || fit > Fit::Inert) return false;
  if (fit == Fit::Neutral) return value.is_neutral();
  if (value.span_count() == 1 && value.text(value.spans()[0]).size() == value.size()) {
    return value.spans()[0].form != Form::Markup;
  }
  return value.text().find_first_of("<\"'") == kNowhere;
}

bool Template::fill(TextBuilder& out, const Value& text, std::span<const Value> values) const {
  bool neutral = neutral_;
  std::size_t done = 0;
  for (const Slot& slot : slots_) {
    const Value& value = values[slot.key];
    neutral = neutral && fits(value, slot.fit);
    if (value.is_unset()) continue;
    out.add_part(text, done, slot.begin);
    if (value.is_integer()) {
      out.add(value.as_integer());
    } else {
      out.add(value);
    }
    done = slot.end;
  }
  out.add_part(text, done, text.size());
  return neutral;
}

bool Template::was_made_for(const Map* bindings) const {
  if (named_ || bindings == nullptr) return named_ && bindings == nullptr;
  return std::ranges::equal(names_, bindings->entries(), {}, {},
                            [](const Map::Entry& entry) { return entry.key.text(); });
}

std::size_t Template::footprint_bytes() const {
  std::size_t bytes = sizeof(Template) + slots_.size() * sizeof(Slot);
  for (const std::string& name : names_) bytes += sizeof(std::string) + name.size();
  return bytes;
}

std::shared_ptr<const Template> TemplateCache::get(const Value& text, const Map* bindings) {
  constexpr std::size_t kMaxVariants = 8;
  constexpr std::size_t kMaxBytes = 8 * kMegabyte;
  if (text.is_counted()) return std::make_shared<const Template>(text, bindings);
  if (bytes_ > kMaxBytes) clear();
  auto& variants = made_[&text.buffer()];
  for (const auto& variant : variants) {
    if (variant->was_made_for(bindings)) return variant;
  }
  if (variants.size() == kMaxVariants) variants.erase(variants.begin());
  variants.push_back(std::make_shared<const Template>(text, bindings));
  bytes_ += variants.back()->footprint_bytes();
  return variants.back();
}

void TemplateCache::clear() {
  made_.clear();
  bytes_ = 0;
}

}  // namespace scl
