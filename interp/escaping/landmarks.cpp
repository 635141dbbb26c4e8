#include "interp/escaping/landmarks.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kFewestRoutes = 256;
constexpr std::size_t kMostRoutes = 16384;
constexpr std::size_t kMaxRouteBytes = kMegabyte / 4;
constexpr std::size_t kMaxTextsBytes = kMegabyte;
constexpr std::size_t kMaxProbes = 8;

Shortcut shortcut_for(const HtmlScanner& scanner) {
  const PagePosition position = scanner.position();
  if (position.delicate || position.unquoted || position.decides_role || position.empty_handler ||
      position.is_rewritten || position.script_use == ScriptUse::Link || position.script_use == ScriptUse::Condition ||
      scanner.is_on_edge() || scanner.in_reference()) {
    return Shortcut::None;
  }
  switch (position.spot) {
    case PositionKind::Text: return position.markup_use == MarkupUse::Text ? Shortcut::XmlText : Shortcut::Text;
    case PositionKind::Cdata: return Shortcut::Cdata;
    case PositionKind::EscapableText:
    case PositionKind::Attribute: return Shortcut::Entities;
    case PositionKind::ScriptString: return Shortcut::ScriptString;
    case PositionKind::ScriptValue: return Shortcut::ScriptValue;
    default: break;
  }
  if (position.spot != PositionKind::Url || !scanner.in_link()) return Shortcut::None;
  switch (position.url_part) {
    case UrlPart::Start: return position.loads_code ? Shortcut::None : Shortcut::WholeUrl;
    case UrlPart::Slash: return Shortcut::PathAfterSlash;
    case UrlPart::Path: return Shortcut::Path;
    case UrlPart::Query: return Shortcut::Query;
    default: return Shortcut::None;
  }
}

ByteBlock is_digit(ByteBlock block) { return within(block, '0', '9'); }

// From the size and from three blocks of the text, in which all digits count as one.
std::size_t hash_of_route(LandmarkId from, std::string_view own) {
  const std::size_t last = own.size() - std::min(own.size(), kBlockBytes);
  const ByteBlock wanted = first_bytes(own.size() - last);
  std::uint64_t hash = own.size() << 16 | from;
  for (const std::size_t at : {std::size_t{0}, last / 2, last}) {
    const ByteBlock block = load_block(own.data() + at) & wanted;
    const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(block | is_digit(block));
    hash = std::rotl(hash, 21) + halves[0] + std::rotl(halves[1], 7);
  }
  return (hash ^ hash >> 31) * 0x9E3779B97F4A7C15U >> 40;
}

// Both texts are padded.
bool is_same_route(const char* known, std::string_view own, bool any_digits) {
  if (!any_digits) return std::memcmp(known, own.data(), own.size()) == 0;
  for (std::size_t at = 0; at < own.size(); at += kBlockBytes) {
    const ByteBlock left = load_block(known + at);
    const ByteBlock right = load_block(own.data() + at);
    if (const unsigned differing = bits_of((left != right) & ~(is_digit(left) & is_digit(right))); differing != 0) {
      return at + static_cast<std::size_t>(std::countr_zero(differing)) >= own.size();
    }
  }
  return true;
}

}  // namespace

Landmarks::Landmarks(bool expects_datastar) : expects_datastar_(expects_datastar), routes_(kFewestRoutes) {
  HtmlScanner at_rest;
  at_rest.expect_datastar(expects_datastar);
  find(at_rest);
}

Landmarks& Landmarks::of(Heap& heap) {
  if (heap.landmarks == nullptr) heap.landmarks = std::make_shared<Landmarks>();
  return *heap.landmarks;
}

LandmarkId Landmarks::find(HtmlScanner& scanner) {
  if (scanner.at_rest() && !scanners_.empty()) return kAtRest;
  scanner.forget_the_past();
  const std::size_t hash = scanner.hash();
  for (auto [known, end] = by_hash_.equal_range(hash); known != end; ++known) {
    if (scanners_[known->second] == scanner) return known->second;
  }
  if (is_full()) return kNoLandmark;
  const auto id = static_cast<LandmarkId>(scanners_.size());
  scanners_.push_back(scanner);
  traits_.push_back({shortcut_for(scanner), scanner.quote(), scanner.position().awaits_namespace});
  by_hash_.emplace(hash, id);
  if (scanner.doubts_datastar()) datastar_doubts_.emplace_back(scanner.attribute());
  return id;
}

LandmarkId Landmarks::follow(LandmarkId from, BlockText own, HtmlScanner& scanner) {
  const std::size_t hash = hash_of_route(from, own.view());
  std::size_t place = 0;
  for (std::size_t step = 0; step < kMaxProbes; ++step) {
    place = (hash + step) & (routes_.size() - 1);
    const Route& route = routes_[place];
    if (route.size == 0) break;
    if (route.size == own.size() && route.from == from &&
        is_same_route(&texts_[route.offset], own.view(), route.any_digits)) {
      return route.to;
    }
  }
  return learn(from, own.view(), scanner, place);
}

// Routes are quick to learn again, so when there is no more room all are forgotten.
LandmarkId Landmarks::learn(LandmarkId from, std::string_view own, HtmlScanner& scanner, std::size_t place) {
  scanner = scanners_[from];
  const bool any_digits = !scanner.in_reference() && !has(own, "&#");
  scanner.feed(own);
  const LandmarkId to = find(scanner);
  if (to == kNoLandmark || own.size() > kMaxRouteBytes) return to;
  if (const bool crowded = route_count_ * 2 > routes_.size(); crowded || texts_.size() > kMaxTextsBytes) {
    routes_.assign(std::min(routes_.size() * (crowded ? 4 : 1), kMostRoutes), {});
    route_count_ = 0;
    texts_.clear();
    return to;
  }
  if (routes_[place].size == 0) ++route_count_;
  routes_[place] = {static_cast<std::uint32_t>(texts_.size()), static_cast<std::uint32_t>(own.size()), from, to,
                    any_digits};
  texts_.append(own).append(kBlockBytes, '\0');
  return to;
}

}  // namespace scl
