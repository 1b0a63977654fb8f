#include "plugins/host/policy_spec.h"
