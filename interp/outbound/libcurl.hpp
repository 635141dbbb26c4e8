// libcurl, which is loaded on first use, and what its users here have in common.
#pragma once

#include <curl/curl.h>

#include "interp/base/shared_library.hpp"

namespace scl {

struct Libcurl {
  SharedLibrary library{"libcurl.so.4", "libcurl4"};
  SCL_IMPORT(curl_global_init);
  SCL_IMPORT(curl_easy_init);
  SCL_IMPORT(curl_easy_cleanup);
  SCL_IMPORT(curl_easy_reset);
  SCL_IMPORT(curl_easy_setopt);
  SCL_IMPORT(curl_easy_getinfo);
  SCL_IMPORT(curl_easy_strerror);
  SCL_IMPORT(curl_multi_init);
  SCL_IMPORT(curl_multi_cleanup);
  SCL_IMPORT(curl_multi_add_handle);
  SCL_IMPORT(curl_multi_remove_handle);
  SCL_IMPORT(curl_multi_perform);
  SCL_IMPORT(curl_multi_poll);
  SCL_IMPORT(curl_multi_info_read);
  SCL_IMPORT(curl_share_init);
  SCL_IMPORT(curl_share_setopt);
  SCL_IMPORT(curl_share_cleanup);
  SCL_IMPORT(curl_slist_append);
  SCL_IMPORT(curl_slist_free_all);
  SCL_IMPORT(curl_url);
  SCL_IMPORT(curl_url_cleanup);
  SCL_IMPORT(curl_url_set);
  SCL_IMPORT(curl_url_get);
  SCL_IMPORT(curl_free);
  CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
};

const Libcurl& curl();

// Empty if the URL has no such part. A port is never missing.
std::string part_of(CURLU* url, CURLUPart part);

// The system keeps its authorities both in one file and in a folder. libcurl caches the file only if it is used alone.
enum class Trust : std::uint8_t { Bundle, Folder };
void choose_trust(CURL* handle, Trust trust);

// For CURLE_SSL_CACERT_BADFILE, which means that the file of authorities cannot be read.
constexpr const char* kNoAuthoritiesHint =
    "install the package ca-certificates; if SSL_CERT_FILE is set, check that file";

// Runs the handle's transfer to its end.
CURLcode perform(CURL* handle);

}  // namespace scl
