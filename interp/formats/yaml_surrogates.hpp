// JSON writes an emoji as a pair of escapes, `\ud83d\ude00`, and so do many programs that write YAML. libyaml refuses
// those. Whether one is an escape at all depends on the quotes round it, so each is masked before the text is parsed,
// and put right in the scalar where it turns up.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

// Nothing if the text has no pair.
std::optional<std::string> mask_surrogate_pairs(std::string_view yaml);

// For a scalar of a masked text. In double quotes a pair becomes its character, and elsewhere it is as it was written.
std::string unmask_surrogate_pairs(std::string_view scalar, bool is_double_quoted);

}  // namespace scl
