#pragma once

namespace joinsample
{

/* What SUBS reserves for a group, and below how many keys a group skips the universe filter. */
int min_group_rows();
int min_group_keys();

void define_subs_settings();

} // namespace joinsample
