// The functions that every language can call. Argument checks, hints and the reference all derive from these rows.
#pragma once

#include <span>

#include "interp/vm/builtin.hpp"

namespace scl {

struct LibraryArea {
  std::string_view title;
  std::span<const Builtin> builtins;
};

std::span<const LibraryArea> library_areas();

// Null if there is none.
const Builtin* find_library_function(std::string_view name);
std::vector<std::string_view> library_names();

// Rows that a front end lowers its syntax to, and that no script can name.
const Builtin& bind_builtin();  // set, then placeholder, value and Modifier for one binding; or the set alone

// The variables that the file functions obey, in a dialect that has them.
enum PathSetting : std::uint8_t { kReadPath, kWritePath, kLinkPath, kLastPageLink };
constexpr std::array<std::string_view, 4> kPathSettingNames = {"$ReadPath", "$WritePath", "$LinkPath", "$LastPageLink"};

std::span<const Builtin> render_builtins();
std::span<const Builtin> value_builtins();
std::span<const Builtin> page_builtins();
std::span<const Builtin> output_builtins();
std::span<const Builtin> request_builtins();
std::span<const Builtin> response_builtins();
std::span<const Builtin> send_file_builtins();
std::span<const Builtin> text_builtins();
std::span<const Builtin> text_form_builtins();
std::span<const Builtin> letter_case_builtins();
std::span<const Builtin> date_builtins();
std::span<const Builtin> collection_builtins();
std::span<const Builtin> file_builtins();
std::span<const Builtin> data_builtins();
std::span<const Builtin> database_builtins();
std::span<const Builtin> login_builtins();
std::span<const Builtin> secret_builtins();
std::span<const Builtin> site_builtins();
std::span<const Builtin> web_builtins();
std::span<const Builtin> mail_builtins();

}  // namespace scl
