// The whole library. A plugin needs only hdmr_adp/models/plugin.hpp, which does not include MPI.
#pragma once

#include "hdmr_adp/api/policy.hpp"
#include "hdmr_adp/api/solve.hpp"
#include "hdmr_adp/core/error.hpp"
#include "hdmr_adp/core/version.hpp"
#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/models/plugin.hpp"
