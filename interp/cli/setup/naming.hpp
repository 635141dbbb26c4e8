// Which site of this machine a command line means. A site is known by its host names.
//
// /srv/NAME.releases/setup records them: a line of host names with a space between them, and then a line with the
// folder that the site came from. Every later release must go on reading it.
#pragma once

#include <optional>
#include <span>

#include "interp/cli/releases.hpp"
#include "interp/cli/setup/changes.hpp"

namespace scl::setup {

// In lower case, each once. Throws an Error for a word that is no host name.
std::vector<std::string> host_names(std::span<const std::string> words);

// The NAME of /srv/NAME: the one that is `wanted`, or that of the site which has one of these hosts, or one that is
// free. It never picks a place that holds another site's data, and throws an Error where it would have to guess.
std::string choose_name(const std::string& folder, const std::vector<std::string>& hosts,
                        const std::optional<std::string>& wanted);

void record_hosts(const Changes& changes, const Publication& publication, const std::vector<std::string>& hosts);

}  // namespace scl::setup
