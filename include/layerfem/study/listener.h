// The receiver of a study's results: the program's recorder, or the library's collector.
#pragma once

#include <layerfem/study/case_products.h>
#include <layerfem/study/phase_clock.h>

namespace layerfem {

/// Hears of a study's solves as they happen.
class Listener {
public:
  virtual ~Listener() = default;

  virtual void progress(const std::string & /*text*/, bool /*is_long*/) {}
  virtual void begin(Phase /*phase*/) {}
  /// Which condition each boundary part has, as in "left: u = 0". It comes first.
  virtual void conditions(const std::vector<std::string> & /*lines*/) {}
  virtual void remark(const Remark &remark) = 0;
  /// Makes room for the parts of a distributed solution that these ranks have, and returns the
  /// folder of `piece_file`. It comes before `record`, whose grid then only names the fields.
  virtual std::string claim_pieces(const std::string & /*name*/,
                                   const std::vector<unsigned> & /*ranks*/) {
    return {};
  }
  /// For each output time of a transient solve, after its pieces and before the solve's `record`.
  virtual void record_frame(Frame frame) = 0;
  /// A state is the text from which a transient solve can go on. `saved_state` is an earlier run's.
  virtual bool keeps_states() const { return false; }
  virtual void save_state(const std::string & /*name*/, const std::string & /*text*/) {}
  virtual std::string saved_state(const std::string & /*name*/) const { return {}; }
  /// Whether it wants the finite element functions, to evaluate them later.
  virtual bool keeps_functions() const { return false; }
  virtual void record(CaseProducts products) = 0;
};

} // namespace layerfem
