#pragma once

namespace joinsample
{

void install_unfenced_clause_hook();

} // namespace joinsample
