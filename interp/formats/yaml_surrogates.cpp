#include "interp/formats/yaml_surrogates.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// It takes the place of both `\u`s. Unicode sets this code point aside for a program's own use.
constexpr std::string_view kPairMask = "\uFDD0";

// The half of a pair whose range starts at `first`, counted from there; -1 if the four digits are not one.
int surrogate_half(std::string_view digits, int first) {
  if (digits.size() != 4 || !consists_of(digits, [](char c) { return hex_value(c) >= 0; })) return -1;
  int value = 0;
  for (const char digit : digits) value = value * 16 + hex_value(digit);
  return value >= first && value < first + 0x400 ? value - first : -1;
}

bool starts_with_pair(std::string_view text) {
  return text.size() >= 12 && text.starts_with("\\u") && text.substr(6, 2) == "\\u" &&
         surrogate_half(text.substr(2, 4), 0xD800) >= 0 && surrogate_half(text.substr(8, 4), 0xDC00) >= 0;
}

}  // namespace

std::optional<std::string> mask_surrogate_pairs(std::string_view yaml) {
  std::string masked;
  std::size_t done = 0;
  for (std::size_t at = yaml.find('\\'); at != kNowhere; at = yaml.find('\\', std::max(at + 2, done))) {
    if (!starts_with_pair(yaml.substr(at))) continue;
    masked.append(yaml.substr(done, at - done)).append(kPairMask);
    masked.append(yaml.substr(at + 2, 4)).append(yaml.substr(at + 8, 4));
    done = at + 12;
  }
  if (done == 0) return std::nullopt;
  // A text that could give the mask itself is left to libyaml, which refuses its pairs.
  const std::string folded = lower(yaml);
  if (has(yaml, kPairMask) || has(folded, "\\ufdd0") || has(folded, "\\u0000fdd0")) return std::nullopt;
  return masked.append(yaml.substr(done));
}

std::string unmask_surrogate_pairs(std::string_view scalar, bool is_double_quoted) {
  std::string text;
  for (std::size_t at = 0; (at = scalar.find(kPairMask)) != kNowhere;) {
    text += scalar.substr(0, at);
    const std::string_view high = scalar.substr(at + kPairMask.size(), 4);
    const std::string_view low = scalar.substr(at + kPairMask.size() + 4, 4);
    if (is_double_quoted) {
      append_character(
          text, static_cast<char32_t>(0x10000 + surrogate_half(high, 0xD800) * 0x400 + surrogate_half(low, 0xDC00)));
    } else {
      text.append("\\u").append(high).append("\\u").append(low);
    }
    scalar.remove_prefix(at + kPairMask.size() + 8);
  }
  return text.append(scalar);
}

}  // namespace scl
