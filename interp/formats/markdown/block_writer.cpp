#include "interp/formats/markdown/block_writer.hpp"

#include "interp/formats/fragments.hpp"
#include "interp/formats/markdown/anchors.hpp"
#include "interp/formats/markdown/inline_writer.hpp"
#include "interp/formats/markdown/scanners.hpp"

namespace scl::md {
namespace {

bool is_ordered(const Block& list) { return list.marker == '.' || list.marker == ')'; }

bool starts_with_box(std::string_view text) {
  return text.size() > 3 && text[0] == '[' && has(" xX", text[1]) && text[2] == ']' && is_space(text[3]);
}

std::string_view without_blank_lines_at_end(std::string_view code) {
  return code.substr(0, code.find('\n', code.find_last_not_of(" \t\n")) + 1);
}

class BlockWriter {
 public:
  BlockWriter(Document& document, const MarkdownOptions& options, std::string& html)
      : document_(document), options_(options), html_(document.heap, html) {}

  void write() {
    if (options_.ids) reserve_given_ids();
    write_range(0, document_.blocks.size());
    if (!inlines_.cited_notes().empty()) write_notes();
  }

 private:
  std::string_view content(const Block& block) { return document_.content(block, scratch_); }

  void write_range(std::size_t begin, std::size_t end) {
    for (std::size_t at = begin; at < end; ++at, document_.tick()) {
      const Block& block = document_.blocks[at];
      switch (block.kind) {
        case BlockKind::Note: at = block.number; break;
        case BlockKind::Quote: open(block, "<blockquote>\n"); break;
        case BlockKind::List: open_list(block); break;
        case BlockKind::Item: open_item(block, document_.blocks[at + 1]); break;
        case BlockKind::End: close(); break;
        case BlockKind::Paragraph: write_paragraph(content(block)); break;
        case BlockKind::Heading: write_heading(block); break;
        case BlockKind::Rule: html_.markup("<hr>\n"); break;
        case BlockKind::Code: write_code({}, without_blank_lines_at_end(content(block))); break;
        case BlockKind::Fence: write_fence(content(block)); break;
        case BlockKind::Html: html_.markup(content(block)); break;
        case BlockKind::Table: write_table(content(block)); break;
      }
      html_.check();
    }
  }

  void open(const Block& block, std::string_view tag) {
    open_.push_back(&block);
    html_.markup(tag);
  }

  void open_list(const Block& list) {
    if (!is_ordered(list)) return open(list, "<ul>\n");
    open(list, list.number == 1 ? "<ol>\n" : "<ol start=\"" + std::to_string(list.number) + "\">\n");
  }

  void open_item(const Block& item, const Block& first) {
    is_task_ = first.kind == BlockKind::Paragraph &&
               starts_with_box(document_.text.substr(document_.pieces[first.first_piece].begin));
    open(item, is_task_ ? "<li class=\"task-list-item\">" : "<li>");
  }

  void close() {
    const Block& block = *open_.back();
    open_.pop_back();
    if (block.kind == BlockKind::List) return html_.markup(is_ordered(block) ? "</ol>\n" : "</ul>\n");
    html_.markup(block.kind == BlockKind::Item ? "</li>\n" : "</blockquote>\n");
  }

  void write_paragraph(std::string_view text) {
    const bool tight = !open_.empty() && open_.back()->kind == BlockKind::Item && !open_[open_.size() - 2]->loose;
    if (!tight) html_.markup("<p>");
    if (std::exchange(is_task_, false)) {
      html_.markup("<input type=\"checkbox\" class=\"task-list-item-checkbox\" disabled");
      html_.markup(text[1] == ' ' ? "> " : " checked> ");
      text.remove_prefix(3);
    }
    inlines_.write(strip(text));
    if (!tight) html_.markup("</p>\n");
  }

  void reserve_given_ids() {
    for (const Block& block : document_.blocks) {
      if (block.kind != BlockKind::Heading) continue;
      std::string_view text = strip(content(block));
      if (const std::string_view id = take_given_id(text); !id.empty()) anchors_.reserve(id);
      document_.tick();
    }
  }

  void write_heading(const Block& heading) {
    const char level = static_cast<char>('0' + heading.number);
    std::string_view text = strip(content(heading));
    html_.markup("<h");
    html_.markup({&level, 1});
    if (options_.ids) {
      write_id_and_content(text);
    } else {
      html_.markup(">");
      inlines_.write(text);
    }
    html_.markup("</h");
    html_.markup({&level, 1});
    html_.markup(">\n");
  }

  // The id comes first, but is made of the words that writing the content finds.
  void write_id_and_content(std::string_view text) {
    const std::string_view given = take_given_id(text);
    const std::size_t begin = html_.written().size();
    std::string words;
    inlines_.write(text, &words);
    const std::pmr::string inner(html_.written().substr(begin), &document_.heap);
    html_.cut_to(begin);
    html_.markup(" id=\"");
    html_.text(given.empty() ? anchors_.make(words) : given);
    html_.markup("\">");
    html_.markup(inner);
  }

  void write_fence(std::string_view text) {
    const std::string info = inlines_.entities().resolve(strip(take_until(text, '\n')));
    write_code(std::string_view(info).substr(0, info.find_first_of(" \t")), text);
  }

  void write_code(std::string_view language, std::string_view code) {
    const std::optional<std::string> coloured =
        options_.highlight ? highlight_language(document_.heap, language, code) : std::nullopt;
    html_.markup(coloured ? "<pre class=\"source\"><code" : "<pre><code");
    if (!language.empty()) {
      html_.markup(" class=\"language-");
      html_.text(language);
      html_.markup("\"");
    }
    html_.markup(">");
    coloured ? html_.markup(*coloured) : html_.text(code);
    html_.markup("</code></pre>\n");
  }

  void write_table(std::string_view lines) {
    const std::string_view header = take_until(lines, '\n');
    Cells rules(take_until(lines, '\n'));
    HeapVector<std::uint8_t> sides{HeapAllocator<std::uint8_t>(document_.heap)};
    while (const std::optional<std::string_view> rule = rules.next()) {
      sides.push_back((rule->starts_with(':') ? 1 : 0) | (rule->ends_with(':') ? 2 : 0));
    }
    html_.markup("<table>\n<thead>\n");
    write_row(header, sides, "th");
    html_.markup("</thead>\n");
    if (!lines.empty()) {
      html_.markup("<tbody>\n");
      while (!lines.empty()) write_row(take_until(lines, '\n'), sides, "td");
      html_.markup("</tbody>\n");
    }
    html_.markup("</table>\n");
  }

  // Short rows under a wide header would make the HTML quadratic, so there is a limit to the cells that fill them.
  void write_row(std::string_view row, std::span<const std::uint8_t> sides, std::string_view tag) {
    constexpr std::size_t kSpareCells = 10000;
    static constexpr auto kAlignments =
        std::to_array<std::string_view>({">", " align=\"left\">", " align=\"right\">", " align=\"center\">"});
    Cells cells(row);
    html_.markup("<tr>\n");
    for (const std::uint8_t side : sides) {
      const std::optional<std::string_view> cell = cells.next();
      if (!cell && ++filled_cells_ > document_.text.size() + kSpareCells) break;
      for (const std::string_view part : {std::string_view("<"), tag, kAlignments[side]}) html_.markup(part);
      if (cell) write_cell(*cell);
      for (const std::string_view part : {std::string_view("</"), tag, std::string_view(">\n")}) html_.markup(part);
      html_.check();
      document_.tick();
    }
    html_.markup("</tr>\n");
  }

  // A bar is escaped even inside code.
  void write_cell(std::string_view cell) {
    std::pmr::string text(&document_.heap);
    for (std::size_t at = 0; (at = cell.find("\\|")) != kNowhere; cell.remove_prefix(at + 1))
      text += cell.substr(0, at);
    inlines_.write(text += cell);
  }

  // A note may cite more notes, so the list grows meanwhile.
  void write_notes() {
    constexpr std::string_view kParagraphEnd = "</p>\n";
    html_.markup("<section class=\"footnotes\" data-footnotes>\n<ol>\n");
    for (std::size_t at = 0; at < inlines_.cited_notes().size(); ++at) {
      const std::size_t place = inlines_.cited_notes()[at].place;
      html_.markup("<li id=\"fn-");
      html_.url(inlines_.cited_notes()[at].label);
      html_.markup("\">\n");
      write_range(place + 1, document_.blocks[place].number);
      const bool in_paragraph = html_.written().ends_with(kParagraphEnd);
      if (in_paragraph) html_.cut_to(html_.written().size() - kParagraphEnd.size());
      write_ways_back(inlines_.cited_notes()[at]);
      html_.markup(in_paragraph ? "</p>\n</li>\n" : "\n</li>\n");
    }
    html_.markup("</ol>\n</section>\n");
  }

  void write_ways_back(const CitedNote& note) {
    for (std::size_t citation = 1; citation <= note.citations; ++citation, document_.tick()) {
      html_.markup(" <a href=\"#");
      inlines_.write_citation_id(note, citation);
      html_.markup("\" class=\"footnote-backref\" data-footnote-backref aria-label=\"Back to the text\">\u21A9");
      if (citation > 1) html_.markup("<sup class=\"footnote-ref\">" + std::to_string(citation) + "</sup>");
      html_.markup("</a>");
      html_.check();
    }
  }

  Document& document_;
  MarkdownOptions options_;
  Html html_;
  InlineWriter inlines_{document_, html_, options_.trusted};
  Anchors anchors_{document_.heap};
  std::vector<const Block*> open_;
  std::pmr::string scratch_{&document_.heap};
  std::size_t filled_cells_ = 0;
  bool is_task_ = false;  // the next paragraph starts with a box
};

}  // namespace

void write_blocks(Document& document, const MarkdownOptions& options, std::string& html) {
  BlockWriter(document, options, html).write();
}

}  // namespace scl::md
