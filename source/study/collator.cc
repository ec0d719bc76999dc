#include <layerfem/study/collator.h>

#include <layerfem/postprocess/errors.h>

namespace layerfem {
namespace {

void add_rates(ResultRow &result, const ResultRow &previous, int dim) {
  for (std::size_t i = 0; i < result.errors.size(); ++i)
    if (result.errors[i] && previous.errors[i] && result.cells != previous.cells)
      result.rates[i] = convergence_rate(*previous.errors[i], *result.errors[i],
                                         std::pow(*result.cells / *previous.cells, 1.0 / dim));
}

} // namespace

void Collator::remark(const Remark &remark) {
  if (topics.insert(remark.topic.empty() ? remark.text : remark.topic).second)
    next.remark(remark);
}

void Collator::record(CaseProducts products) {
  ResultRows &rows = products.rows;
  if ((settings.mesh.rounds > 0 ? rows[0].round : rows[0].mesh) > 0 && settings.mesh.tolerance == 0)
    for (std::size_t k = 0; k < rows.size(); ++k)
      add_rates(rows[k], last[k], settings.problem.dimension);
  for (const auto &[topic, own] : products.remarks)
    remark({own.is_warning, own.text, topic});
  last = rows;
  all_ok = all_ok && last[0].is_ok();
  next.record(std::move(products));
}

} // namespace layerfem
