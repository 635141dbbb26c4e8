// An Eval array is a map. One with the keys 0, 1, 2... and LENGTH is what the library calls a list, and a script can
// use either as the other.
//
// A list from the library stays a list until it is given a key that a list cannot have. Its items then move to a map,
// and the list, which other variables may share, only points there: it holds an unset value and then that map.
#pragma once

#include "interp/vm/builtin.hpp"

namespace scl::eval {

constexpr std::string_view kLength = "LENGTH";

// The map that a list's items have moved to; any other value is itself.
const Value& storage_of(const Value& value);
const Value& storage_of(Value&& value) = delete;

// `key` is text.
Value element_of(const Value& array, const Value& key);
void set_element(Heap& heap, const Value& array, const Value& key, Value value);

// Appends to an array in place: to a map from its index LENGTH onward. Any other value is replaced by a new map.
class Accumulator {
 public:
  Accumulator(Heap& heap, const Value& array);

  void add(Value item);

  // Gives the array, in which LENGTH is now the last key.
  Value finish();

 private:
  Value array_;
  double next_ = 0;
};

// A list of the elements below the array's LENGTH. It may be the array itself. Unset if there is no LENGTH.
Value items_of(Heap& heap, const Value& array);

// Eval's own length, nextKey, push and remove.
Value array_size(const Value& array);
Value next_key(Call& call);
Value push_element(Call& call);
Value remove_element(Call& call);

// A key, as anything but an integer. The machine would look an integer up in a list without asking the dialect.
extern const Builtin kKey;

// What the argument `index` of a library function goes through, so that it arrives as the library knows it: a whole
// number as an integer, and an array with LENGTH as a list. A second argument that is false turns that off.
const Builtin& adapter_for(std::string_view function, std::size_t index);

// The same for the first argument of push, where it makes a list of a variable that has no value.
extern const Builtin kListToPushTo;

}  // namespace scl::eval
