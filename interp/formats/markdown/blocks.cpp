// Finds the blocks, a line at a time. A line first continues as many of the open containers as it can, then may open
// new blocks, and what is left of it is text.
#include "interp/formats/markdown/document.hpp"
#include "interp/formats/markdown/line.hpp"
#include "interp/formats/markdown/scanners.hpp"

namespace scl::md {
namespace {

constexpr std::size_t kCodeIndent = 4;

bool is_rule(std::string_view words) {
  return skip_while(words, 0, [&](char c) { return c == words[0] || is_gap(c); }) == words.size() &&
         std::ranges::count(words, words[0]) >= 3;
}

bool is_one_run(std::string_view words) { return skip_while(words, run_length(words), is_gap) == words.size(); }

class BlockReader {
 public:
  BlockReader(Document& document, bool allow_html) : document_(document), allow_html_(allow_html) {}

  void read() {
    for (std::size_t at = 0; at < document_.text.size(); document_.tick()) {
      Line line(document_.text, at);
      at = line.next_line();
      read_line(line);
    }
    matched_ = 0;
    close_unmatched();
  }

 private:
  struct Container {
    BlockKind kind;
    std::size_t place;
    std::size_t indent;  // of an item's or a footnote's content
    std::size_t depth;
    bool has_child = false;
  };

  enum class Opened : std::uint8_t { Nothing, Container, Leaf };

  void read_line(Line& line) {
    std::size_t inside_quotes = 0;
    for (matched_ = 0; matched_ < open_.size() && continues(open_[matched_], line); ++matched_) {
      if (open_[matched_].kind == BlockKind::Quote) inside_quotes = matched_ + 1;
    }
    const bool blank = line.is_blank();
    const bool literal = matched_ == open_.size() && continue_literal(line);
    if (!literal) {
      Opened opened = Opened::Container;
      while (opened == Opened::Container) opened = open_block(line);
      if (opened == Opened::Nothing) add_text(line);
    }
    blank_from_ = blank && (!literal || is_open(BlockKind::Code)) ? inside_quotes : kNowhere;
  }

  static bool continues(const Container& container, Line& line) {
    if (container.kind == BlockKind::List) return true;
    if (container.kind == BlockKind::Quote) return take_quote_marker(line);
    if (line.is_blank() ? !container.has_child : line.indent() < container.indent) return false;
    line.skip_indent(container.indent);
    return true;
  }

  static bool take_quote_marker(Line& line) {
    if (line.indent() >= kCodeIndent || line.first() != '>') return false;
    line.skip_marker(1);
    line.skip_indent(1);
    return true;
  }

  // Gives the line to an open block of code or HTML, if that goes on.
  bool continue_literal(Line& line) {
    if (is_open(BlockKind::Fence)) {
      if (line.indent() < kCodeIndent && line.words().starts_with(fence_) && is_one_run(line.words())) {
        close_leaf();
        return true;
      }
      line.skip_indent(fence_indent_);
    } else if (is_open(BlockKind::Code) && (line.indent() >= kCodeIndent || line.is_blank())) {
      line.skip_indent(kCodeIndent);
    } else if (!is_open(BlockKind::Html) || (line.is_blank() && html_end_.empty())) {
      return false;
    }
    add_piece(line.rest());
    if (is_open(BlockKind::Html) && ends_html_block(line.words(), html_end_)) close_leaf();
    return true;
  }

  Opened open_block(Line& line) {
    if (line.is_blank()) return Opened::Nothing;
    if (line.indent() >= kCodeIndent) {
      if (is_open(BlockKind::Paragraph)) return Opened::Nothing;
      open_leaf(BlockKind::Code);
      continue_literal(line);
      return Opened::Leaf;
    }
    if (is_letter(line.first())) return Opened::Nothing;
    if (open_heading(line) || open_fence(line) || open_html(line) || underline(line) || open_rule(line)) {
      return Opened::Leaf;
    }
    const bool has_room = matched_ == 0 || open_[matched_ - 1].depth < kMaxNesting;
    if (has_room && (open_quote(line) || open_item(line) || open_note(line))) return Opened::Container;
    return open_table(line) ? Opened::Leaf : Opened::Nothing;
  }

  // A paragraph goes on even where its containers' markers are left out.
  void add_text(Line& line) {
    if (line.is_blank()) return close_unmatched();
    const bool in_table = is_open(BlockKind::Table) && matched_ == open_.size();
    if (!is_open(BlockKind::Paragraph) && !in_table) open_leaf(BlockKind::Paragraph);
    line.skip_marker(0);
    add_piece(last_line_ = line.rest());
  }

  bool open_heading(Line& line) {
    const std::size_t level = line.first() == '#' ? run_length(line.words()) : 0;
    if (level == 0 || level > 6 || (level < line.words().size() && !is_gap(line.words()[level]))) return false;
    line.skip_marker(level);
    std::string_view words = strip(line.words());
    const std::size_t closer = words.find_last_not_of('#') + 1;
    if (closer == 0 || is_gap(words[closer - 1])) words = words.substr(0, closer);
    open_leaf(BlockKind::Heading);
    leaf_->number = static_cast<std::uint32_t>(level);
    if (!words.empty()) {
      const auto begin = static_cast<std::uint32_t>(words.data() - document_.text.data());
      add_piece({begin, begin + static_cast<std::uint32_t>(words.size()), 0});
    }
    close_leaf();
    return true;
  }

  bool open_fence(Line& line) {
    const std::size_t length = line.first() == '`' || line.first() == '~' ? run_length(line.words()) : 0;
    if (length < 3 || (line.first() == '`' && has(line.words().substr(length), '`'))) return false;
    open_leaf(BlockKind::Fence);
    fence_ = line.words().substr(0, length);
    fence_indent_ = line.indent();
    line.skip_marker(length);
    add_piece(line.rest());
    return true;
  }

  bool open_html(Line& line) {
    if (!allow_html_ || line.first() != '<') return false;
    const std::optional<std::string_view> end = html_block_end(line.words(), is_open(BlockKind::Paragraph));
    if (!end) return false;
    open_leaf(BlockKind::Html);
    html_end_ = *end;
    return continue_literal(line);
  }

  bool underline(const Line& line) {
    if (!in_paragraph() || !has("=-", line.first()) || !is_one_run(line.words())) return false;
    Block& block = *leaf_;
    if (!close_leaf()) return false;
    block.kind = BlockKind::Heading;
    block.number = line.first() == '=' ? 1 : 2;
    return true;
  }

  bool open_rule(const Line& line) {
    if (!has("*-_", line.first()) || !is_rule(line.words())) return false;
    open_leaf(BlockKind::Rule);
    close_leaf();
    return true;
  }

  bool open_quote(Line& line) {
    if (!take_quote_marker(line)) return false;
    open_container({.kind = BlockKind::Quote}, 0);
    return true;
  }

  bool open_item(Line& line) {
    constexpr std::size_t kMaxListDigits = 9;
    const std::string_view words = line.words();
    const std::size_t digits = skip_while(words, 0, is_digit);
    const char marker = char_at(words, digits);
    if (digits > kMaxListDigits || !has(digits > 0 ? ".)" : "-+*", marker)) return false;
    const auto start = static_cast<std::uint32_t>(digits > 0 ? parse_integer(words.substr(0, digits)).value_or(0) : 1);
    Line after = line;
    after.skip_marker(digits + 1);
    if (after.is_blank() ? in_paragraph() : after.indent() == 0 || (start != 1 && in_paragraph())) return false;
    const std::size_t gap = after.is_blank() || after.indent() > kCodeIndent ? 1 : after.indent();
    close_unmatched();
    if (!in_list() || document_.blocks[open_.back().place].marker != marker) {
      open_container({.kind = BlockKind::List, .marker = marker, .number = start}, 0);
    }
    open_container({.kind = BlockKind::Item}, line.indent() + digits + 1 + gap);
    line = after;
    line.skip_indent(gap);
    return true;
  }

  bool open_note(Line& line) {
    const std::size_t length = note_label_length(line.words());
    if (length == 0 || char_at(line.words(), length) != ':') return false;
    open_container({.kind = BlockKind::Note}, kCodeIndent);
    document_.notes.emplace(folded_label(line.words().substr(2, length - 3)), open_.back().place);
    line.skip_marker(length + 1);
    line.skip_marker(0);
    return true;
  }

  // The paragraph's last line becomes the header.
  bool open_table(Line& line) {
    if (!in_paragraph() || !has("|:-", line.first())) return false;
    if (!starts_table(document_.text.substr(last_line_.begin, last_line_.end - last_line_.begin), line.words())) {
      return false;
    }
    document_.pieces.back().end = last_line_.begin;
    open_leaf(BlockKind::Table);
    add_piece(last_line_);
    add_text(line);
    return true;
  }

  bool is_open(BlockKind kind) const { return leaf_ != nullptr && leaf_->kind == kind; }
  bool in_paragraph() const { return is_open(BlockKind::Paragraph) && matched_ == open_.size(); }
  bool in_list() const { return !open_.empty() && open_.back().kind == BlockKind::List; }

  // A blank line between two items, or between two blocks of an item, makes their list loose.
  Block& add_block(const Block& block) {
    close_unmatched();
    if (block.kind != BlockKind::Item && in_list()) close_container();
    if (!open_.empty() && std::exchange(open_.back().has_child, true) && open_.size() > blank_from_) {
      const std::size_t list = open_.size() - (open_.back().kind == BlockKind::Item ? 2 : 1);
      document_.blocks[open_[list].place].loose = true;
    }
    return document_.blocks.emplace_back(block);
  }

  void open_container(const Block& block, std::size_t indent) {
    add_block(block);
    const std::size_t depth = (open_.empty() ? 0 : open_.back().depth) + (block.kind == BlockKind::List ? 0 : 1);
    open_.push_back({block.kind, document_.blocks.size() - 1, indent, depth});
    matched_ = open_.size();
  }

  void open_leaf(BlockKind kind) {
    leaf_ = &add_block({.kind = kind});
    leaf_->first_piece = leaf_->end_piece = static_cast<std::uint32_t>(document_.pieces.size());
  }

  void add_piece(Piece piece) {
    auto& pieces = document_.pieces;
    if (leaf_->end_piece > leaf_->first_piece && pieces.back().end == piece.begin && piece.spaces == 0) {
      pieces.back().end = piece.end;
      return;
    }
    pieces.push_back(piece);
    ++leaf_->end_piece;
  }

  // Says whether the block stays. A paragraph that is all definitions does not.
  bool close_leaf() {
    Block* const block = std::exchange(leaf_, nullptr);
    if (block == nullptr || block->kind != BlockKind::Paragraph) return true;
    auto& pieces = document_.pieces;
    std::uint32_t used = document_.text[pieces[block->first_piece].begin] == '[' ? take_definitions(*block) : 0;
    for (; block->first_piece < block->end_piece; ++block->first_piece) {
      Piece& piece = pieces[block->first_piece];
      if (used < piece.end - piece.begin) {
        piece.begin += used;
        return true;
      }
      used -= piece.end - piece.begin;
    }
    document_.blocks.pop_back();
    return false;
  }

  // Gives the number of bytes that they take.
  std::uint32_t take_definitions(const Block& paragraph) {
    std::pmr::string scratch(&document_.heap);
    const std::string_view text = document_.content(paragraph, scratch);
    for (std::size_t at = 0;; document_.tick()) {
      std::string_view label;
      Target target;
      const std::size_t length = scan_definition(text.substr(at), label, target);
      if (length == 0) return static_cast<std::uint32_t>(at);
      document_.links.try_emplace(folded_label(label), target.url, target.title);
      at += length;
    }
  }

  void close_container() {
    Block& block = document_.blocks[open_.back().place];
    if (block.kind == BlockKind::Note) block.number = static_cast<std::uint32_t>(document_.blocks.size());
    document_.blocks.push_back({.kind = BlockKind::End});
    open_.pop_back();
    matched_ = std::min(matched_, open_.size());
  }

  void close_unmatched() {
    close_leaf();
    while (open_.size() > matched_) close_container();
  }

  Document& document_;
  bool allow_html_;
  std::vector<Container> open_;
  std::size_t matched_ = 0;            // how many of them this line has continued or opened
  std::size_t blank_from_ = kNowhere;  // the first of them for which the line before was blank
  Block* leaf_ = nullptr;
  Piece last_line_{};  // of the open paragraph
  std::string_view fence_;
  std::size_t fence_indent_ = 0;
  std::string_view html_end_;
};

}  // namespace

std::string_view Document::content(const Block& block, std::pmr::string& scratch) const {
  scratch.clear();
  for (std::size_t at = block.first_piece; at < block.end_piece; ++at) {
    const Piece& piece = pieces[at];
    const std::string_view lines = text.substr(piece.begin, piece.end - piece.begin);
    if (block.end_piece - block.first_piece == 1 && piece.spaces == 0) return lines;
    scratch.append(piece.spaces, ' ').append(lines);
  }
  return scratch;
}

void read_blocks(Document& document, bool allow_html) { BlockReader(document, allow_html).read(); }

}  // namespace scl::md
