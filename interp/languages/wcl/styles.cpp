#include "interp/languages/wcl/styles.hpp"

#include <fmt/core.h>

#include <cmath>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl::wcl {
namespace {

constexpr std::string_view kColourWords =
    " aliceblue antiquewhite aqua aquamarine azure beige bisque black blanchedalmond blue blueviolet brown burlywood"
    " cadetblue chartreuse chocolate coral cornflowerblue cornsilk crimson cyan darkblue darkcyan darkgoldenrod "
    "darkgray"
    " darkgreen darkgrey darkkhaki darkmagenta darkolivegreen darkorange darkorchid darkred darksalmon darkseagreen"
    " darkslateblue darkslategray darkslategrey darkturquoise darkviolet deeppink deepskyblue dimgray dimgrey "
    "dodgerblue"
    " firebrick floralwhite forestgreen fuchsia gainsboro ghostwhite gold goldenrod gray green greenyellow grey "
    "honeydew"
    " hotpink indianred indigo ivory khaki lavender lavenderblush lawngreen lemonchiffon lightblue lightcoral lightcyan"
    " lightgoldenrodyellow lightgray lightgreen lightgrey lightpink lightsalmon lightseagreen lightskyblue"
    " lightslategray lightslategrey lightsteelblue lightyellow lime limegreen linen magenta maroon mediumaquamarine"
    " mediumblue mediumorchid mediumpurple mediumseagreen mediumslateblue mediumspringgreen mediumturquoise"
    " mediumvioletred midnightblue mintcream mistyrose moccasin navajowhite navy oldlace olive olivedrab orange"
    " orangered orchid palegoldenrod palegreen paleturquoise palevioletred papayawhip peachpuff peru pink plum"
    " powderblue purple rebeccapurple red rosybrown royalblue saddlebrown salmon sandybrown seagreen seashell sienna"
    " silver skyblue slateblue slategray slategrey snow springgreen steelblue tan teal thistle tomato turquoise violet"
    " wheat white whitesmoke yellow yellowgreen"
    " transparent currentcolor inherit initial unset revert revert-layer"
    " accentcolor accentcolortext activetext buttonborder buttonface buttontext canvas canvastext field fieldtext"
    " graytext highlight highlighttext linktext mark marktext selecteditem selecteditemtext visitedtext window"
    " windowtext ";

constexpr std::string_view kUnits =
    " % px em rem ex ch cap ic lh rlh pt pc in cm mm q vw vh vi vb vmin vmax dvw dvh svw svh lvw lvh cqw cqh cqi cqb ";

bool lists(std::string_view words, std::string_view word) {
  return !has(word, ' ') && has(words, fmt::format(" {} ", lower(word)));
}

// A function, a priority, or more declarations.
bool is_elaborate(std::string_view value) { return value.find_first_of("(!;") != kNowhere; }

// The number without a sign that the text starts with.
std::string_view leading_number(std::string_view text) {
  const std::size_t whole = skip_while(text, 0, is_digit);
  const std::size_t end = text.substr(whole).starts_with('.') ? skip_while(text, whole + 1, is_digit) : whole;
  return text.substr(0, end > whole + 1 ? end : whole);
}

bool is_css_length(std::string_view value) {
  if (value.starts_with('+')) value.remove_prefix(1);
  const std::size_t number = leading_number(value).size();
  return number > 0 && lists(kUnits, value.substr(number));
}

Declaration fixed(std::string text) { return {std::move(text), false}; }

// HTML's "rules for parsing a legacy colour value": any text is a colour. What is no hexadecimal digit counts as 0.
std::string legacy_colour(std::string_view value) {
  constexpr std::size_t kMostCharacters = 128;
  std::string digits;
  for (std::size_t at = 0; at < value.size() && digits.size() < kMostCharacters;) {
    const char c = value[at];
    digits.append(next_character(value, at) > 0xFFFF ? 2 : 1, hex_value(c) >= 0 ? to_lower(c) : '0');
  }
  digits.resize(std::min(digits.size(), kMostCharacters));
  if (value.starts_with('#')) digits.erase(0, 1);
  const std::size_t width = std::max<std::size_t>((digits.size() + 2) / 3, 1);
  digits.resize(3 * width, '0');
  std::size_t skipped = width > 8 ? width - 8 : 0;
  while (width - skipped > 2 && digits[skipped] == '0' && digits[width + skipped] == '0' &&
         digits[2 * width + skipped] == '0') {
    ++skipped;
  }
  std::string colour = "#";
  for (std::size_t part = 0; part < 3; ++part)
    colour += fmt::format("{:0>2}", digits.substr(part * width + skipped, std::min<std::size_t>(width, 2)));
  return colour;
}

Declaration colour(const std::string& before, std::string_view value) {
  const bool is_hexadecimal = value.starts_with('#') &&
                              (value.size() == 4 || value.size() == 5 || value.size() == 7 || value.size() == 9) &&
                              consists_of(value.substr(1), [](char c) { return hex_value(c) >= 0; });
  if (is_hexadecimal || is_elaborate(value) || lists(kColourWords, value)) return {before};
  return fixed(before + legacy_colour(value));
}

// A number outside the seven sizes of <FONT> is in pixels.
Declaration font_size(std::string_view value) {
  constexpr std::array<std::string_view, 7> kSizes = {"x-small", "small",    "medium",   "large",
                                                      "x-large", "xx-large", "xxx-large"};
  const bool relative = has("+-", value[0]);
  const std::string_view number = leading_number(value.substr(relative ? 1 : 0));
  if (number.empty() || is_css_length(value) || is_elaborate(value)) return {"font-size:"};
  const double amount = std::trunc(parse_decimal(number).value_or(0));
  if (!relative && (amount < 1 || amount > 7)) return fixed(fmt::format("font-size:{}px", number));
  const double size = relative ? 3 + (value[0] == '-' ? -amount : amount) : amount;
  return fixed(fmt::format("font-size:{}", kSizes[static_cast<std::size_t>(std::clamp(size, 1.0, 7.0)) - 1]));
}

Declaration length(const std::string& before, std::string_view value) {
  const std::string_view number = leading_number(value);
  if (number.empty() || is_css_length(value) || is_elaborate(value)) return {before};
  return fixed(fmt::format("{}{}px", before, number));
}

Declaration border(Base base, std::string_view value) {
  constexpr std::string_view kStyles = " none hidden solid dotted dashed double groove ridge inset outset ";
  const std::vector<std::string_view> words = split(value, " ");
  if (std::ranges::any_of(words, [=](std::string_view word) { return lists(kStyles, word); })) return {"border:"};
  if (is_css_length(words[0]) || is_elaborate(value) || lists(" thin medium thick ", words[0]) ||
      lists(kColourWords, value) || value.starts_with('#')) {
    return {"border:", true, " solid"};
  }
  const std::string_view digits = value.substr(0, skip_while(value, 0, is_digit));
  const std::string_view otherwise = base == Base::Table ? "1" : "0";
  return fixed(fmt::format("border:{}px solid", digits.empty() ? otherwise : digits));
}

Declaration alignment(Base base, const std::string& value) {
  if (base != Base::Image && base != Base::Table)
    return value == "middle" ? fixed("text-align:center") : Declaration{"text-align:"};
  if (value == "left" || value == "right") return fixed("float:" + value);
  if (base == Base::Table) return fixed("margin:auto");
  // This puts the picture's middle on the baseline. A browser that lacks the word takes the first declaration.
  if (value == "center") return fixed("vertical-align:middle;vertical-align:-webkit-baseline-middle");
  if (value == "absmiddle" || value == "abscenter") return fixed("vertical-align:middle");
  if (value == "absbottom") return fixed("vertical-align:bottom");
  return value == "texttop" ? fixed("vertical-align:text-top") : Declaration{"vertical-align:"};
}

}  // namespace

std::optional<Declaration> declaration_for(Base base, std::string_view name, std::string_view value) {
  value = strip(value);
  const bool is_size = (name == "width" || name == "height") && base != Base::Image;
  if (name == "style") return Declaration{""};
  if (name == "border") return border(base, value);
  if (!is_size && !is_one_of(name, {"color", "bgcolor", "face", "size", "align"})) return std::nullopt;
  if (value.empty()) return fixed("");
  if (is_size) return length(std::string(name) + ":", value);
  if (name == "face") return Declaration{"font-family:"};
  if (name == "size") return font_size(value);
  if (name == "align") return alignment(base, lower(value));
  return colour(name == "color" ? "color:" : "background-color:", value);
}

bool draws_cells(std::string_view border) {
  const std::string_view number = leading_number(strip(border));
  return !lists(" none hidden ", strip(border)) && (number.empty() || parse_decimal(number).value_or(0) > 0);
}

}  // namespace scl::wcl
