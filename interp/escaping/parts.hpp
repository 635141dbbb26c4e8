// Walks a string by its marks: the author's text, and the outside text between it.
#pragma once

#include "interp/vm/value.hpp"

namespace scl {

// Calls `own` with each run of the author's text and `outside` with each span, in order.
template <typename Own, typename Outside>
void each_part(const Value& text, Own own, Outside outside) {
  const std::string_view bytes = text.text();
  std::size_t done = 0;
  for (const OutsideSpan& span : text.spans()) {
    if (span.begin > done) own(bytes.substr(done, span.begin - done));
    outside(text.text(span), span);
    done = span.end;
  }
  if (done < bytes.size()) own(bytes.substr(done));
}

}  // namespace scl
