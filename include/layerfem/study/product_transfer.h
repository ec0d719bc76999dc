// Sending the results of a solve to the first rank.
#pragma once

#include <layerfem/study/case_products.h>

namespace layerfem {

/// Collective: the products of `rank`, on the first rank.
CaseProducts fetch_products(unsigned rank, CaseProducts &own);

} // namespace layerfem
