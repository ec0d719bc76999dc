// No number of samples finds every short pulse. So, as in space, the formulas are bounded: here on
// the whole domain, for one stretch of time after another.
#include <layerfem/equation/time_cuts.h>

#include <layerfem/formula/program_analysis.h>
#include <layerfem/formula/table_history.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <cfloat>

namespace layerfem {
namespace {

constexpr int time_direction = 3;
/// Shares of a formula's size. The first is well above rounding. The second is higher still, so
/// that what the search has neglected does not make a kink count as a jump.
constexpr double negligible_roughness = 1e-11;
constexpr double least_jump = 1e-9;
/// Each switch keeps a stretch open, so this allows for thousands, and bounds the search's cost.
constexpr std::size_t most_open_stretches = 4000;

/// Of a stretch from t = 0, the share that is searched again.
constexpr double closer_look = 1e-9;
/// Toward a pole at t = 0 the cuts crowd without end. Before this share of the run, the steps
/// follow that by themselves.
constexpr double earliest_at_a_pole = 1e-14;

/// How often the switches of a formula change between so many times. It is less than the truth.
std::size_t switches_seen(const CutSearch::Look &look, double end, std::size_t samples) {
  std::size_t changes = 0;
  std::uint64_t last = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    // An uneven place in each share of the time, since even ones could keep step with a period.
    const long double time =
        end * (i + std::fmod(static_cast<long double>(i * i) * std::sqrt(2.0L), 1)) / samples;
    const std::uint64_t branch = look(time, time * (1 + 1e-15L)).branch;
    changes += std::exchange(last, branch) != branch && i > 0 ? 1 : 0;
  }
  return changes;
}

template <int dim>
class CutFinder {
public:
  CutFinder(double end, double accuracy) : end(end), accuracy(accuracy) {}

  void add(const Expression &formula, const Point<dim> &lower, const Point<dim> &upper) {
    for (const auto &[name, data] : formula.data())
      for (const double time : data->times)
        cuts.push_back({time, false});
    if (!formula.is_timed() || formula.program_in_time().variables == dim)
      return;
    SpatialData::Box box{};
    for (int d = 0; d < dim; ++d)
      box[d] = {lower[d], upper[d]};
    const ProgramInTime whole(formula.program_in_time(), box);
    search(whole.program, box, formula.entry());
    // A moving jump makes the whole formula rough at all times, and would hide a pulse beside it.
    for (const Program &part : parts_in_time_alone(whole.program))
      search(part, box, formula.entry());
  }

  /// For the typical u, a law may have lost the terms that switch in time.
  void add(const std::optional<Law> &law) {
    if (!law || !law->formula.is_timed() ||
        law->formula.program_in_time().variables == 2 * dim + 1 + law->others.size())
      return;
    const SpatialData::Box anywhere{Bounds::everything(), Bounds::everything(),
                                    Bounds::everything()};
    const ProgramInTime whole(law->formula.program_in_time(), anywhere);
    for (const Program &part : parts_in_time_alone(whole.program))
      search(part, {}, law->formula.entry());
  }

  std::vector<TimeCut> result() {
    std::sort(cuts.begin(), cuts.end(),
              [](const TimeCut &one, const TimeCut &other) { return one.time < other.time; });
    std::vector<TimeCut> distinct;
    for (const TimeCut &cut : cuts)
      if (!distinct.empty() && cut.time - distinct.back().time < 4 * TimeCut::doubt(cut.time))
        distinct.back().is_jump = distinct.back().is_jump || cut.is_jump;
      else if (cut.time < end + TimeCut::doubt(end))
        distinct.push_back(cut);
    return distinct;
  }

private:
  void search(const Program &program, const SpatialData::Box &box, const Entry &entry) {
    const auto coordinate = [](int direction, double from, double to) {
      std::array<Bounds, 4> slopes{};
      slopes[direction] = {to - from, to - from};
      return Enclosure<4>::coordinate(direction, {from, to}, from + (to - from) / 2, slopes);
    };
    std::vector<Enclosure<4>> arguments(program.variables, coordinate(0, 0, 0));
    for (int d = 0; d < dim; ++d)
      arguments[d] = coordinate(d, box[d].low, box[d].high);
    const auto look = [&](long double from, long double to) {
      arguments.back() =
          coordinate(time_direction, static_cast<double>(from), static_cast<double>(to));
      return Stretch(enclose(program, arguments.data()), time_direction);
    };
    // A jump at the very end counts too: the last step must not see beyond it.
    // Bounds on a stretch lose what happens within its rounding, so its start gets a closer look.
    double first_cut = HUGE_VAL;
    for (double last = end * (1 + 1e-9); last > TimeCut::resolution * end; last *= closer_look)
      if (last < first_cut)
        first_cut = search_up_to(last, look, entry);
  }

  /// Returns the first cut, if there is any.
  double search_up_to(double last, const CutSearch::Look &look, const Entry &entry) {
    const double bound = look(0, last).range.magnitude();
    constexpr double trusted_share = 1e-3; // a bound may be far above the formula's true size
    CutSearch settings{Yardstick::largest_value, negligible_roughness,
                       std::isfinite(bound) ? trusted_share * bound : 0, TimeCut::resolution * end,
                       most_open_stretches};
    Cuts found = settings.run(look, 0, last);
    // A formula that only swings is left to the steps. One that keeps switching must be followed.
    if (!found.is_complete &&
        switches_seen(look, last, most_open_stretches) > most_open_stretches / 10) {
      settings.most_open_pieces = 4 * limits::switches_in_time;
      if (switches_seen(look, last, settings.most_open_pieces) > limits::switches_in_time)
        entry.reject("switches more than " + std::to_string(limits::switches_in_time) +
                     " times before the End, and a step must end at each. Give its mean instead.");
      found = settings.run(look, 0, last);
    }
    const std::vector<long double> &places = found.places;
    for (std::size_t i = 0; i < places.size(); ++i) {
      const long double place = places[i];
      const double doubt =
          std::max(TimeCut::doubt(static_cast<double>(place)), 4 * settings.resolution);
      const bool is_jump =
          look(place - doubt, place + doubt).variation.roughness > least_jump * found.size;
      if (is_jump || std::isfinite(bound) || place > earliest_at_a_pole * end)
        cuts.push_back({static_cast<double>(place), is_jump});
      // The last piece goes on beyond the end, and so is no pulse however little of it is left.
      if (is_jump && found.is_complete)
        check_jump(
            look,
            {i > 0 ? places[i - 1] : 0, place, i + 1 < places.size() ? places[i + 1] : 2 * end},
            entry);
    }
    return places.empty() ? HUGE_VAL : static_cast<double>(places.front());
  }

  /// Rounding moves a jump by a few doubles. What the formula holds there is then in doubt, and
  /// must be small beside what it holds up to the cuts before and after.
  void check_jump(const CutSearch::Look &look, const std::array<long double, 3> &times,
                  const Entry &entry) const {
    const auto [before, time, after] = times;
    const long double blur = 2 * DBL_EPSILON * time;
    const double height = look(time - 2 * blur, time + 2 * blur).range.width();
    long double held = 0;
    for (const long double other : {before, after})
      held += std::abs(other - time) *
              look((time + other) / 2, (time + other) / 2 + blur).range.magnitude();
    if (std::isfinite(height) && height * blur > accuracy * held)
      entry.reject("has a pulse near t = " + rounded_text(static_cast<double>(time), 6) +
                   " that is too short for the clock, which has steps of " +
                   rounded_text(static_cast<double>(blur), 1) +
                   " there. Make it longer and lower.");
  }

  double end;
  double accuracy;
  std::vector<TimeCut> cuts;
};

template <int dim>
void add_data(const Equation<dim> &equation, CutFinder<dim> &finder) {
  for (const Field<dim> *field : equation.coefficients()) {
    finder.add(field->integrand().formula, equation.domain().lower, equation.domain().upper);
    finder.add(field->law);
  }
  for (const PointSource<dim> &source : equation.point_sources()) {
    if (source.timed)
      finder.add(*source.timed, source.place, source.place);
    finder.add(source.law);
  }
  for (const BoundaryCondition &condition : equation.conditions().list) {
    finder.add(condition.law);
    for (const Integrand *data : {&condition.value, &condition.robin})
      for (int side = 0; side < (equation.domain().file && dim > 1 ? 1 : 2 * dim); ++side) {
        Point<dim> lower = equation.domain().lower;
        Point<dim> upper = equation.domain().upper;
        if (!equation.domain().file || dim == 1)
          lower[side / 2] = upper[side / 2] = (side % 2 == 0 ? lower : upper)[side / 2];
        finder.add(data->formula, lower, upper);
      }
  }
}

} // namespace

template <int dim>
std::vector<TimeCut> time_cuts(const System<dim> &system, double end, double accuracy) {
  CutFinder<dim> finder(end, accuracy);
  for (const Equation<dim> &equation : system)
    add_data(equation, finder);
  return finder.result();
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<TimeCut> time_cuts(const System<dim> &, double, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
