#pragma once

namespace joinsample
{

void install_stored_clause_hook();

} // namespace joinsample
