#pragma once

#include <span>
#include <string>

#include "resqtomo/solver/options.hpp"
#include "resqtomo/solver/problem.hpp"

namespace resqtomo::solver {

/// Throws std::invalid_argument that names the field, its value and the rule that it breaks.
[[noreturn]] void reject(const std::string& field, double value, const std::string& rule);

/// "name[index]"
/// Finite and not negative.
void require_weight(const std::string& name, double value);

/// Above 0 and at most 1.
void require_share(const std::string& name, double value);

std::string element(const std::string& name, Index index);

void require_size(const std::string& name, Index size, Index expected, const std::string& what);

template <typename T>
void require_finite(const std::string& name, std::span<const T> values);

void validate_regularization(const Regularization& terms, Index variables, Method method);

template <typename T>
void validate(const LinearOperator<T>& a, const Problem<T>& problem, const Options& options);

}  // namespace resqtomo::solver
