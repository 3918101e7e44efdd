#pragma once

#include <gmock/gmock.h>

#include <stdexcept>
#include <string>

namespace resqtomo::testing {

/// The message with which a call is refused, or a note that it was not.
template <typename Call>
std::string refusal(Call call) {
  try {
    call();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "(it was accepted)";
}

}  // namespace resqtomo::testing

#define EXPECT_REFUSED(statement, words)                                           \
  EXPECT_THAT(::resqtomo::testing::refusal([&] { static_cast<void>(statement); }), \
              ::testing::HasSubstr(words))
