// Which other files bear on a document: those that it includes, and those that include or render it.
// It remembers what it has seen of the disk, so it is made anew for each question.
#pragma once

#include "interp/lsp/project.hpp"

namespace scl::lsp {

class Relatives {
 public:
  using Documents = std::vector<const Document*>;

  // `root` is root_of() the documents that will be asked about.
  Relatives(Project& project, std::string root) : project_(project), root_(std::move(root)) {}

  const std::string& root() const { return root_; }

  // The document, and all that it includes or has for a layout, nearest first.
  Documents included_by(const Document& document);

  // A template, and those that include it or have it for a layout, directly or not.
  Documents users_of(const Document& document, bool also_by_render = false);

  // The scripts and templates that render one of these templates, each with its call.
  std::vector<std::pair<const Document*, const Outline::Link*>> renders_of(const Documents& templates);

  // Every script that may be part of a run in which the document is. For a script, included_by() comes first.
  Documents scripts_beside(const Document& document);

  // The folders that a document's file names may start from, the likeliest first.
  std::vector<std::string> folders_for(const Document& document);

  // The real path that a link leads to, or "" if no such file exists.
  std::string target_of(const Document& document, const Outline::Link& link);

 private:
  const Document* load(const std::string& path);
  const Documents& all();
  Documents pages_with(const Documents& scripts);
  std::vector<std::string> folders_in_run(const Document& page, const Document& document) const;
  const std::string& existing(const std::string& path);
  std::string resolve(const Outline::Link& link, const std::vector<std::string>& folders);

  Project& project_;
  std::string root_;
  std::map<std::string, DocumentPointer> loaded_;
  std::map<std::string, std::string> existing_;  // from a path as it is written to the real one, or ""
  std::optional<Documents> all_;
};

}  // namespace scl::lsp
