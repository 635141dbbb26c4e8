// Guesses what the options leave open about a CSV text, and says where another reading is as likely.
#pragma once

#include "interp/formats/csv.hpp"

namespace scl::csv {

struct Layout {
  Position start;  // of the header, or of the first row if there is none
  Marks marks;
  std::vector<Diagnostic> doubts{};
};

// Throws an Error if two separators fit equally well.
Layout find_layout(std::string_view text, const CsvOptions& options);

[[noreturn]] void malformed(std::size_t line, std::string_view problem, std::string hint);

}  // namespace scl::csv
