#include <layerfem/study/product_transfer.h>

#include <layerfem/runtime/ranks.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

#include <sstream>

namespace boost::serialization {

template <typename Archive, typename... Members>
void members(Archive &archive, Members &...all) {
  (archive & ... & all);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::ResultRow &r, unsigned /*version*/) {
  members(archive, r.method, r.epsilon, r.swept, r.variant, r.mesh, r.round, r.degree, r.unknown,
          r.name, r.label, r.failure, r.is_last_good_state, r.cells, r.unknowns, r.h, r.iterations,
          r.seconds, r.min, r.max, r.residual, r.estimate, r.inf_sup, r.errors, r.rates,
          r.reference, r.preconditioner, r.nonlinear_steps, r.time_steps, r.probes, r.quantities,
          r.balance, r.lines, r.history);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::SweptValue &swept, unsigned /*version*/) {
  members(archive, swept.name, swept.value, swept.text);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::Moment &moment, unsigned /*version*/) {
  members(archive, moment.time, moment.cells, moment.probes, moment.quantities);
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
  members(archive, remark.is_warning, remark.text, remark.topic);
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
          s.map.cut_name, s.adaptation.meshes, s.adaptation.rounds, s.adaptation.cuts, s.time,
          s.lines);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::PlotData::MeshView &view, unsigned /*version*/) {
  members(archive, view.x, view.y, view.edges);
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
          products.matrices, products.function);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::Frame &f, unsigned /*version*/) {
  members(archive, f.rows, f.number, f.time, f.grid, f.is_on_disk, f.plots, f.function);
}

template <typename Archive>
void serialize(Archive &archive, layerfem::PlainFunction &f, unsigned /*version*/) {
  members(archive, f.dim, f.degree, f.slack, f.vertices, f.corners, f.bends, f.series);
}

} // namespace boost::serialization

namespace layerfem {
namespace {

/// The first byte of all that is packed. It must change with any of the lists above.
constexpr char packing_version = 1;

/// The second byte.
enum class Parcel : char { progress, phase, conditions, remark, frame, state, products, function };

template <typename... Parts>
std::string pack(Parcel kind, const Parts &...parts) {
  std::ostringstream bytes;
  bytes << packing_version << static_cast<char>(kind);
  boost::archive::binary_oarchive archive(bytes, boost::archive::no_codecvt);
  (archive << ... << parts);
  return bytes.str();
}

class Unpacker {
public:
  explicit Unpacker(const std::string &packed)
      : bytes(packed), kind(read_kind()), archive(bytes, boost::archive::no_codecvt) {}

  template <typename Part>
  Part next() {
    Part part{};
    archive >> part;
    return part;
  }

  std::istringstream bytes;
  const Parcel kind;

private:
  Parcel read_kind() {
    if (bytes.get() != packing_version)
      throw std::runtime_error("these results are from another release of layerfem");
    return static_cast<Parcel>(bytes.get());
  }

  boost::archive::binary_iarchive archive;
};

} // namespace

CaseProducts fetch_products(unsigned rank, CaseProducts &own) {
  if (rank == 0)
    return ranks::is_first() ? std::move(own) : CaseProducts();
  if (ranks::own() == rank)
    ranks::send_to_first(pack(Parcel::products, own));
  return ranks::is_first() ? Unpacker(ranks::receive_from(rank)).next<CaseProducts>()
                           : CaseProducts();
}

void Relay::progress(const std::string &text, bool is_long) {
  send(pack(Parcel::progress, text, is_long));
}

void Relay::begin(Phase phase) {
  send(pack(Parcel::phase, phase));
}

void Relay::conditions(const std::vector<std::string> &lines) {
  send(pack(Parcel::conditions, lines));
}

void Relay::remark(const Remark &remark) {
  send(pack(Parcel::remark, remark));
}

void Relay::record_frame(Frame frame) {
  send(pack(Parcel::frame, frame));
}

void Relay::save_state(const std::string &name, const std::string &text) {
  send(pack(Parcel::state, name, text));
}

void Relay::record(CaseProducts products) {
  send(pack(Parcel::products, products));
}

void replay(const std::string &message, Listener &listener) {
  Unpacker parts(message);
  const bool has_text = parts.kind == Parcel::progress || parts.kind == Parcel::state;
  const std::string text = has_text ? parts.next<std::string>() : "";
  switch (parts.kind) {
  case Parcel::progress:
    return listener.progress(text, parts.next<bool>());
  case Parcel::phase:
    return listener.begin(parts.next<Phase>());
  case Parcel::conditions:
    return listener.conditions(parts.next<std::vector<std::string>>());
  case Parcel::remark:
    return listener.remark(parts.next<Remark>());
  case Parcel::frame:
    return listener.record_frame(parts.next<Frame>());
  case Parcel::state:
    return listener.save_state(text, parts.next<std::string>());
  default:
    return listener.record(parts.next<CaseProducts>());
  }
}

std::string packed(const PlainFunction &function) {
  return pack(Parcel::function, function);
}

PlainFunction unpacked_function(const std::string &bytes) {
  if (bytes.empty())
    throw std::invalid_argument(
        "there is no solution: the solve has failed, or Output/Solutions is false");
  return Unpacker(bytes).next<PlainFunction>();
}

} // namespace layerfem
