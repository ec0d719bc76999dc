#include <layerfem/equation/boundary_survey.h>

#include <layerfem/equation/switches.h>

#include <layerfem/geometry/cell_search.h>
#include <layerfem/geometry/inner_sides.h>
#include <layerfem/input/text.h>

namespace layerfem {
namespace {

/// A mesh file may have hundreds of parts, which would drown a message.
constexpr std::size_t most_listed_parts = 8;

std::string listed(std::vector<std::string> names) {
  if (names.size() > most_listed_parts) {
    const std::string others = std::to_string(names.size() - most_listed_parts) + " more";
    names.resize(most_listed_parts);
    names.push_back(others);
  }
  return joined(names, ", ");
}

std::string equation_of(const BoundaryCondition &condition, const std::string &u) {
  const std::string &value = condition.value.formula.entry().text;
  const std::string &robin = condition.robin.formula.entry().text;
  if (condition.is_dirichlet)
    return u + " = " + value;
  const bool is_one_word =
      std::all_of(robin.begin(), robin.end(), [](char c) { return is_name_letter(c) || c == '.'; });
  return (condition.is_total_flux ? "(a grad " + u + " - b " + u + ").n" : "a d" + u + "/dn") +
         (robin == "0" ? "" : " + " + (is_one_word ? robin : "(" + robin + ")") + " " + u) + " = " +
         value;
}

template <int dim>
class Surveyor {
public:
  Surveyor(const Domain<dim> &domain, BoundaryConditions &conditions,
           const std::function<bool(const Facet<dim> &)> &is_crossed)
      : domain(domain), conditions(conditions), is_crossed(is_crossed), parts(domain.parts()) {}

  BoundarySurvey run(const Settings &settings, const EquationSettings &given) {
    unknown = given.name;
    const auto &sizes = settings.mesh.cells;
    const auto facets = domain.facets(sizes[settings.mesh.finest()]);
    for (const auto &facet : facets) {
      visit(facet, facets.size());
      if (settings.mesh.tolerance > 0)
        visit_between_part_ends(facet, facets.size());
    }
    for (const auto &facet : domain.inner_facets())
      visit_inner(facet, facets.size());

    for (const auto &condition : conditions.list)
      if (&condition != &conditions.list.back())
        describe_named(condition);
    describe_rest(given.boundary);
    describe_exempt(facets.empty());
    for (std::size_t i = 0; i < conditions.measured.size(); ++i)
      check_measured(conditions.measured[i], settings.output.fluxes[i]);
    return std::move(survey);
  }

private:
  void visit(const Facet<dim> &facet, std::size_t count) {
    for (const BoundaryPart &part : conditions.measured)
      if (part.contains(array_of(facet.centre), facet.id))
        parts_with_faces.insert(&part);
    if (domain.is_on_axis(facet.centre))
      return visit_axis(facet);
    BoundaryCondition &condition = conditions.at(array_of(facet.centre), facet.id);
    used.insert(&condition);
    survey.kinds.has_total_flux = survey.kinds.has_total_flux || condition.is_total_flux;
    if (bool &crosses = condition.is_total_flux ? survey.kinds.crosses_total_flux
                                                : survey.kinds.crosses_neumann;
        !crosses && !condition.is_dirichlet)
      crosses = is_crossed(facet);
    (condition.is_dirichlet ? survey.kinds.has_dirichlet : survey.kinds.has_natural) = true;
    for (Integrand *data : {&condition.value, &condition.robin}) {
      const Entry &entry = data->formula.entry();
      check_coverage(data->formula, facet);
      const double value = data->formula.evaluate(array_of(facet.centre));
      if (!std::isfinite(value))
        entry.reject(in_quotes(entry.text) + " is not finite at " + point_text(facet.centre));
      data->note_sample(value, count);
    }
    survey.kinds.has_robin = survey.kinds.has_robin || !enclose(condition.robin.formula, facet.cell,
                                                                CellPart<dim>::whole(facet.face))
                                                            .range.is_zero();
    if (!domain.is_inner(facet.id))
      (&condition == &conditions.list.back() ? in_rest : named).insert(given_part_of(facet));
  }

  static void check_coverage(const Expression &formula, const Facet<dim> &facet) {
    for (unsigned v = 0; v < facet.cell.n_vertices; ++v)
      if (is_vertex_of_face(v, facet.face))
        formula.check_coverage(array_of(facet.cell.vertices[v]));
  }

  void visit_axis(const Facet<dim> &facet) {
    survey.kinds.has_natural = has_axis = true;
    for (const auto &condition : conditions.list)
      if (condition.part.contains(array_of(facet.centre), facet.id))
        on_axis.insert(&condition);
  }

  bool is_periodic_side(const BoundaryPart &part) const {
    for (unsigned side = 0; side < 2 * dim && !domain.file; ++side)
      if (domain.is_inner(side) && part.names == parts[side].names)
        return true;
    return false;
  }

  void check_measured(BoundaryPart &part, const Entry &name) const {
    if (parts_with_faces.count(&part) > 0 || is_periodic_side(part) || part.names[0] == "all")
      return;
    std::vector<CoarseMesh::Face> faces;
    if (part.is_from_file)
      std::copy_if(domain.file->faces.begin(), domain.file->faces.end(), std::back_inserter(faces),
                   [&](const auto &face) { return part.contains(nullptr, face.id); });
    if (faces.empty())
      name.reject(
          "the part " + in_quotes(name.text) +
          " has no face on the boundary. One inside the domain must be a mesh file's group");
    const auto sides = inner_sides<dim>(*domain.file, faces);
    if (!sides)
      name.reject("the two sides of the part " + in_quotes(name.text) +
                  " cannot be told apart. Split it into several groups, or mesh finer beside it");
    const auto is_behind = [search = std::make_shared<FileSearch<dim>>(domain.file, domain.slack()),
                            cells = sides->is_behind](const double *x) {
      Point<dim> point;
      std::copy_n(x, dim, array_of(point));
      const auto site = search->find(point);
      return site && cells[site->cell];
    };
    part.inside = {is_behind, sides->sense, faces[0].id};
  }

  void describe_exempt(bool has_no_boundary) {
    if (const Entry &value = conditions.list.back().value.formula.entry();
        has_no_boundary && value.text != "0")
      value.reject("applies nowhere, since every side is periodic");
    if (has_axis)
      survey.lines.emplace_back(std::string(domain.radial_power == 1 ? "the axis" : "the centre") +
                                ": symmetry");
    for (unsigned side = 0; side < 2 * dim && !domain.file; side += 2)
      if (domain.is_inner(side))
        survey.lines.push_back(parts[side].names[0] + ", " + parts[side + 1].names[0] +
                               ": periodic");
  }

  /// Tolerance puts mesh lines at the ends of parts, so a part counts however small it is.
  void visit_between_part_ends(Facet<dim> facet, std::size_t count) {
    Breaks<dim> ends;
    std::array<std::size_t, dim> pieces;
    const auto face = CellPart<dim>::whole(facet.face);
    for (int d = 0; d < dim; ++d) {
      ends[d] = part_ends_along(conditions, facet.cell, facet.face, d, domain.sliver());
      pieces[d] = ends[d].size() + 1;
      ends[d].insert(ends[d].begin(), face.from[d]);
      ends[d].push_back(face.to[d]);
    }
    if (Lattice<dim>(pieces).size() == 1)
      return;
    for (const auto &piece : Lattice<dim>(pieces)) {
      Position<dim> unit;
      for (int d = 0; d < dim; ++d)
        unit[d] = (ends[d][piece[d]] + ends[d][piece[d] + 1]) / 2;
      facet.centre = point_at<dim>(facet.cell.position(unit));
      visit(facet, count);
    }
  }

  void visit_inner(const Facet<dim> &facet, std::size_t count) {
    if (conditions.at(array_of(facet.centre), facet.id).is_dirichlet)
      return visit(facet, count);
    for (const auto &condition : conditions.list)
      if (condition.part.is_from_file && condition.part.contains(array_of(facet.centre), facet.id))
        ignored_inside.insert(&condition);
  }

  /// The index of the part by which a user would know the facet, or one past the last.
  std::size_t given_part_of(const Facet<dim> &facet) const {
    return std::find_if(parts.begin(), parts.end(),
                        [&](const BoundaryPart &part) {
                          return part.names[0] != "0" && part.defect.empty() &&
                                 part.contains(array_of(facet.centre), facet.id);
                        }) -
           parts.begin();
  }

  void describe_named(const BoundaryCondition &condition) {
    const std::string &name = condition.part.names.back();
    const std::string part = "the part " + in_quotes(name);
    const bool is_inside = ignored_inside.count(&condition) > 0;
    if (used.count(&condition) == 0 && on_axis.count(&condition) > 0) {
      if (!condition.is_dirichlet && condition.value.formula.entry().text == "0")
        return; // which is what symmetry gives
      condition.origin.reject(part + " lies on the axis, which has no area and takes no condition");
    }
    if (is_periodic_side(condition.part))
      condition.origin.reject(part + " is periodic, and takes no other condition");
    if (used.count(&condition) == 0)
      condition.origin.reject(
          part + (is_inside ? " lies inside the domain, where only a Dirichlet condition can hold"
                            : " has no boundary face, or other parts take them all"));
    if (is_inside)
      survey.warnings.push_back(condition.origin.message(
          part + " lies partly inside the domain. The condition holds only on the boundary."));
    survey.lines.push_back(name + ": " + equation_of(condition, unknown));
  }

  void describe_rest(const BoundarySettings &settings) {
    std::vector<std::string> names;
    names.reserve(in_rest.size());
    for (const std::size_t i : in_rest)
      names.push_back(i == parts.size()
                          ? "the faces in no group"
                          : (named.count(i) > 0 ? "the rest of " : "") + parts[i].names.back());
    if (names.empty())
      return;
    const BoundaryCondition &all = conditions.list.back();
    survey.lines.push_back(listed(names) + ": " + equation_of(all, unknown));
    if (settings.dirichlet_entry.is_default && all.is_dirichlet &&
        (conditions.list.size() > 1 || domain.is_periodic()))
      survey.warnings.push_back(settings.dirichlet_entry.message(
          "gives u = 0 on " + listed(names) +
          ", which no entry names. For no flux there, write \"set Dirichlet =\". To keep u = 0, "
          "write \"set Dirichlet = all: 0\"."));
  }

  const Domain<dim> &domain;
  BoundaryConditions &conditions;
  const std::function<bool(const Facet<dim> &)> &is_crossed;
  std::vector<BoundaryPart> parts;
  std::string unknown;
  bool has_axis = false;
  std::set<const BoundaryCondition *> on_axis;
  std::set<const BoundaryPart *> parts_with_faces; ///< of those in `Fluxes`
  std::set<const BoundaryCondition *> used;
  std::set<const BoundaryCondition *> ignored_inside;
  /// The parts with faces that fall to `all`, and those with faces that do not.
  std::set<std::size_t> in_rest;
  std::set<std::size_t> named;
  BoundarySurvey survey;
};

} // namespace

template <int dim>
BoundarySurvey survey_boundary(const Domain<dim> &domain, const Settings &settings,
                               const EquationSettings &given, BoundaryConditions &conditions,
                               const std::function<bool(const Facet<dim> &)> &is_crossed) {
  return Surveyor<dim>(domain, conditions, is_crossed).run(settings, given);
}

#define INSTANTIATE(dim)                                                                           \
  template BoundarySurvey survey_boundary(const Domain<dim> &, const Settings &,                   \
                                          const EquationSettings &, BoundaryConditions &,          \
                                          const std::function<bool(const Facet<dim> &)> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
