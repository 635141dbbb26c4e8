// The functions that we use of libpq, which is loaded on first use.
#pragma once

#include <libpq-fe.h>

#include <memory>

#include "interp/base/shared_library.hpp"

namespace scl {

struct Libpq {
  SharedLibrary library{"libpq.so.5", "libpq5"};
  SCL_IMPORT(PQconninfoParse);
  SCL_IMPORT(PQconninfoFree);
  SCL_IMPORT(PQconnectdbParams);
  SCL_IMPORT(PQfinish);
  SCL_IMPORT(PQstatus);
  SCL_IMPORT(PQtransactionStatus);
  SCL_IMPORT(PQparameterStatus);
  SCL_IMPORT(PQbackendPID);
  SCL_IMPORT(PQerrorMessage);
  SCL_IMPORT(PQsocket);
  SCL_IMPORT(PQsetnonblocking);
  SCL_IMPORT(PQsetNoticeProcessor);
  SCL_IMPORT(PQenterPipelineMode);
  SCL_IMPORT(PQexitPipelineMode);
  SCL_IMPORT(PQpipelineSync);
  SCL_IMPORT(PQsendFlushRequest);
  SCL_IMPORT(PQsendQuery);
  SCL_IMPORT(PQsendQueryParams);
  SCL_IMPORT(PQsendPrepare);
  SCL_IMPORT(PQsendDescribePrepared);
  SCL_IMPORT(PQsendQueryPrepared);
  SCL_IMPORT(PQsetSingleRowMode);
  SCL_IMPORT(PQflush);
  SCL_IMPORT(PQconsumeInput);
  SCL_IMPORT(PQisBusy);
  SCL_IMPORT(PQgetResult);
  SCL_IMPORT(PQclear);
  SCL_IMPORT(PQresultStatus);
  SCL_IMPORT(PQresultErrorField);
  SCL_IMPORT(PQcmdStatus);
  SCL_IMPORT(PQcmdTuples);
  SCL_IMPORT(PQnparams);
  SCL_IMPORT(PQparamtype);
  SCL_IMPORT(PQntuples);
  SCL_IMPORT(PQnfields);
  SCL_IMPORT(PQfname);
  SCL_IMPORT(PQftype);
  SCL_IMPORT(PQgetisnull);
  SCL_IMPORT(PQgetvalue);
  SCL_IMPORT(PQgetlength);
  SCL_IMPORT(PQgetCancel);
  SCL_IMPORT(PQcancel);
  SCL_IMPORT(PQfreeCancel);
};

// Throws an Error if the library is not installed.
inline const Libpq& libpq() {
  static const Libpq loaded;
  return loaded;
}

struct LibpqDeleter {
  void operator()(PGconn* connection) const { libpq().PQfinish(connection); }
  void operator()(PGresult* result) const { libpq().PQclear(result); }
  void operator()(PQconninfoOption* options) const { libpq().PQconninfoFree(options); }
};

template <typename Object>
using LibpqOwned = std::unique_ptr<Object, LibpqDeleter>;

}  // namespace scl
