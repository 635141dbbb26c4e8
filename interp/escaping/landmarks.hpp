// What one thread has learnt from scanning pages, so that it need not scan the same text twice.
//
// A landmark is a state of the scanner in which outside text has landed, with the rule for escaping it there. A route
// is a run of the author's text with the landmarks at its two ends. A page that is built by joining texts is made of
// the same runs at every request, apart from the numbers in them, so following a route costs one comparison.
#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "interp/escaping/html_scanner.hpp"
#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// How outside text can be written at a landmark without the scanner. Those up to Query leave the state as it was.
enum class Shortcut : std::uint8_t {
  Text,
  XmlText,
  Entities,
  ScriptString,
  Cdata,
  Path,
  Query,
  PathAfterSlash,
  WholeUrl,
  ScriptValue,
  None,
};

constexpr bool keeps_state(Shortcut shortcut) { return shortcut <= Shortcut::Query; }

class Landmarks {
 public:
  // See HtmlScanner::expect_datastar.
  explicit Landmarks(bool expects_datastar = false);

  bool expects_datastar() const { return expects_datastar_; }

  // The heap's table, made on first use.
  static Landmarks& of(Heap& heap);

  // The number of this state, which is simplified on the way; kNoLandmark if it is new and the table is full.
  LandmarkId find(HtmlScanner& scanner);

  const HtmlScanner& scanner(LandmarkId id) const { return scanners_[id]; }
  Shortcut shortcut(LandmarkId id) const { return traits_[id].shortcut; }
  char quote(LandmarkId id) const { return traits_[id].quote; }
  bool awaits_namespace(LandmarkId id) const { return traits_[id].awaits_namespace; }

  // Where padded text of the author's leads. If that is kNoLandmark, `scanner` is left in the state.
  LandmarkId follow(LandmarkId from, BlockText own, HtmlScanner& scanner);

  // The attributes of the landmarks so far for which HtmlScanner::doubts_datastar() holds. The caller may clear them.
  std::vector<std::string>& datastar_doubts() { return datastar_doubts_; }

  // A full table stays right, but learns nothing new. It may be dropped only when no string or template refers to it.
  bool is_full() const { return scanners_.size() == kMaxLandmarks; }

 private:
  static constexpr std::size_t kMaxLandmarks = 1024;

  struct Traits {
    Shortcut shortcut;
    char quote;
    bool awaits_namespace;
  };

  struct Route {
    std::uint32_t offset = 0;  // of its text, in `texts_`
    std::uint32_t size = 0;    // 0 if this place in the table is free
    LandmarkId from = 0;
    LandmarkId to = 0;
    bool any_digits = false;  // a text that differs only in its digits leads to the same place
  };

  LandmarkId learn(LandmarkId from, std::string_view own, HtmlScanner& scanner, std::size_t place);

  bool expects_datastar_;
  std::deque<HtmlScanner> scanners_;
  std::vector<Traits> traits_;
  std::unordered_multimap<std::size_t, LandmarkId> by_hash_;
  std::vector<Route> routes_;  // an open hash table
  std::size_t route_count_ = 0;
  std::string texts_;
  std::vector<std::string> datastar_doubts_;
};

}  // namespace scl
