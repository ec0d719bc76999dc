// Lists whose items have a name and a formula. Each reader throws InputError.
#pragma once

#include <layerfem/input/input_error.h>

namespace layerfem {

struct NamedFormula {
  std::string name;
  Entry formula;
};

/// Refuses what cannot be the name of a constant.
void check_new_name(const Entry &entry, const std::string &name,
                    const std::vector<std::string> &taken);

/// "name = formula" or "name: formula", with names that are new.
std::vector<NamedFormula> definitions(const Entry &entry, char separator, char sign,
                                      std::vector<std::string> taken);

/// "left: 0; right, top: sin(x)". A formula without a part holds on `all`.
std::vector<NamedFormula> by_part(const Entry &entry);

/// "label: formula", joined by ";". A label is any text; `form` shows an item in a message.
std::vector<NamedFormula> labelled(const Entry &entry, const std::string &form);

/// The same for the labels of results, which must be distinct, and plain enough for any table.
std::vector<NamedFormula> named_results(const Entry &entry, const std::string &form);

} // namespace layerfem
