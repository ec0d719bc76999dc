#include <layerfem/study/product_transfer.h>

#include <layerfem/runtime/ranks.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include <sstream>

namespace boost::serialization {

template <typename Archive, typename... Members>
void members(Archive &archive, Members &...all) {
  (archive & ... & all);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::ResultRow &r, unsigned /*version*/) {
  members(archive, r.method, r.epsilon, r.mesh, r.round, r.degree, r.unknown, r.name, r.label,
          r.failure, r.is_last_good_state, r.cells, r.unknowns, r.h, r.iterations, r.seconds, r.min,
          r.max, r.residual, r.estimate, r.inf_sup, r.errors, r.rates, r.reference,
          r.preconditioner, r.nonlinear_steps, r.time_steps, r.probes, r.quantities, r.balance,
          r.lines);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::Quantity &q, unsigned /*version*/) {
  members(archive, q.kind, q.name, q.value, q.scale, q.noise, q.doubt, q.sense, q.unknown);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::Balance &b, unsigned /*version*/) {
  members(archive, b.enters, b.leaves, b.produced, b.stored);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::SampledLine &line, unsigned /*version*/) {
  members(archive, line.name, line.points);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::Remark &remark, unsigned /*version*/) {
  members(archive, remark.is_warning, remark.text);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::GridData::Column &column, unsigned /*version*/) {
  members(archive, column.name, column.values, column.vector);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::GridData &grid, unsigned /*version*/) {
  members(archive, grid.coordinates, grid.fields, grid.corners);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::PlotData::Curve &curve, unsigned /*version*/) {
  members(archive, curve.label, curve.points);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::PlotData::Panel &p, unsigned /*version*/) {
  members(archive, p.axis_label, p.from, p.to, p.is_logarithmic, p.solution, p.nodes, p.reference,
          p.reduced);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::PlotData &s, unsigned /*version*/) {
  members(archive, s.unknown, s.panels, s.nodal_errors, s.map.x, s.map.y, s.map.values, s.map.cut_y,
          s.map.cut_name, s.adaptation.edges, s.adaptation.rounds, s.adaptation.cuts);
}

template <typename Archive, typename Value>
void serialize(Archive &archive, std::optional<Value> &optional, unsigned /*version*/) {
  bool is_set = optional.has_value();
  members(archive, is_set);
  if (is_set)
    members(archive, optional ? *optional : optional.emplace());
}

template <typename Archive>
void serialize(Archive &archive, layerfem::CaseProducts &products, unsigned /*version*/) {
  members(archive, products.rows, products.grid, products.plots, products.remarks,
          products.matrices);
}

} // namespace boost::serialization

namespace layerfem {

CaseProducts fetch_products(unsigned rank, CaseProducts &own) {
  if (rank == 0)
    return ranks::is_first() ? std::move(own) : CaseProducts();
  CaseProducts products;
  if (ranks::own() == rank) {
    std::ostringstream bytes;
    boost::archive::binary_oarchive(bytes) << own;
    ranks::send_to_first(bytes.str());
  } else if (ranks::is_first()) {
    std::istringstream bytes(ranks::receive_from(rank));
    boost::archive::binary_iarchive(bytes) >> products;
  }
  return products;
}

} // namespace layerfem
