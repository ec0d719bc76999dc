// What must be done for a study's solves in their order, wherever they were solved.
#pragma once

#include <layerfem/settings/settings.h>
#include <layerfem/study/listener.h>

#include <set>

namespace layerfem {

/// Passes on what it hears, with the rates of convergence added, and one remark on each topic.
class Collator : public Listener {
public:
  Collator(const Settings &settings, Listener &next) : settings(settings), next(next) {}

  void progress(const std::string &text, bool is_long) override { next.progress(text, is_long); }
  void begin(Phase phase) override { next.begin(phase); }
  void remark(const Remark &remark) override;
  void record_frame(Frame frame) override { next.record_frame(std::move(frame)); }
  void save_state(const std::string &name, const std::string &text) override {
    next.save_state(name, text);
  }
  void record(CaseProducts products) override;

  ResultRows last; ///< of the solve before
  bool all_ok = true;

private:
  const Settings &settings;
  Listener &next;
  std::set<std::string> topics;
};

} // namespace layerfem
