// The documents that the editor has open, and the files round them. An open document stands for its file.
#pragma once

#include <map>
#include <memory>

#include "interp/base/file_identity.hpp"
#include "interp/check/source_files.hpp"
#include "interp/languages/scl/outline.hpp"
#include "interp/lsp/buffer.hpp"
#include "interp/lsp/json.hpp"
#include "interp/lsp/tokens.hpp"

namespace scl::lsp {

// One version of one file.
struct Document {
  enum class Kind : std::uint8_t { Script, Template, Companion, Other };

  Document(std::string its_uri, const std::string& its_path, Kind its_kind, std::string_view text);

  bool is_scl() const { return kind == Kind::Script || kind == Kind::Template; }
  Tokens tokens() const { return {buffer.source(), outline.code, kind == Kind::Template}; }

  // The protocol's Range and Location.
  Json range_json(SourceRange range) const;
  Json location_json(SourceRange range) const;

  std::string uri;   // as the editor spells it, if it has the file open
  std::string path;  // real
  Kind kind;
  Buffer buffer;
  Outline outline;
  std::optional<std::int64_t> version;  // if it is open
};

using DocumentPointer = std::shared_ptr<const Document>;

// The folder that `~/` means for a file: its site, or the folder of its templates/, or else the working folder.
std::string root_of(const std::string& path);

class Project {
 public:
  // A document that is no file, such as a new tab, is taken for a script in the working folder if its language is
  // "scl".
  void open(const std::string& uri, std::string_view language, std::string_view text, std::int64_t version);
  void change(const Document& old, std::string_view text, std::int64_t version);
  void close(const std::string& uri) { open_.erase(uri); }
  void open_as_in(const Project& other) { open_ = other.open_; }

  const std::map<std::string, DocumentPointer>& open_documents() const { return open_; }  // by URI

  // The disk with the open documents over it.
  SourceFiles files() const;

  // Null if it is no regular file, or too large for a script. A file is read again only when it has changed.
  DocumentPointer load(const std::string& real_path);

  // The real paths of a site's files; for a folder that is no site, of its templates and its open documents. Hidden
  // names, node_modules and the folders that pages write to are left out.
  std::set<std::string> paths_under(const std::string& root) const;

 private:
  std::map<std::string, DocumentPointer> open_;
  std::map<std::string, std::pair<FileIdentity, DocumentPointer>> saved_;  // by path
};

std::string uri_of(std::string_view path);

}  // namespace scl::lsp
