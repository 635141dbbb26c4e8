#include "interp/library/library.hpp"

namespace scl {

std::span<const LibraryArea> library_areas() {
  static const auto areas = std::to_array<LibraryArea>({
      {"Output", output_builtins()},
      {"Templates", render_builtins()},
      {"Values", value_builtins()},
      {"Pages", page_builtins()},
      {"Request", request_builtins()},
      {"Response", response_builtins()},
      {"Response", send_file_builtins()},
      {"Text", text_builtins()},
      {"Text", text_form_builtins()},
      {"Letter case", letter_case_builtins()},
      {"Dates", date_builtins()},
      {"Collections", collection_builtins()},
      {"Files", file_builtins()},
      {"Data", data_builtins()},
      {"Database", database_builtins()},
      {"Login", login_builtins()},
      {"Secrets", secret_builtins()},
      {"Site", site_builtins()},
      {"Web", web_builtins()},
      {"Mail", mail_builtins()},
  });
  return areas;
}

const Builtin* find_library_function(std::string_view name) {
  for (const LibraryArea& area : library_areas()) {
    if (const Builtin* found = find_builtin(area.builtins, name)) return found;
  }
  return nullptr;
}

std::vector<std::string_view> library_names() {
  std::vector<std::string_view> names;
  for (const LibraryArea& area : library_areas()) {
    for (const Builtin& builtin : area.builtins) names.push_back(builtin.name);
  }
  return names;
}

}  // namespace scl
