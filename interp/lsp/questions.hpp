// What an editor asks about one place in a script or a template. Each answer is the request's result.
#pragma once

#include "interp/lsp/relatives.hpp"

namespace scl::lsp {

// What the client has said that it can show.
struct Abilities {
  bool markdown_in_completions = false;
  bool markdown_in_hovers = false;
  bool markdown_in_signatures = false;
  bool parameter_offsets = false;
  bool related_information = false;
  bool file_watching = false;
};

struct Question {
  Project& project;
  const Document& document;
  std::size_t offset;
  Abilities client;
  Tokens tokens = document.tokens();
  Relatives relatives{project, root_of(document.path)};
};

Json completions(Question& question);
Json hover(Question& question);
Json signature_help(Question& question);
Json definition(Question& question);

}  // namespace scl::lsp
