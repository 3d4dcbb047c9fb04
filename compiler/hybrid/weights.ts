export const UNRESOLVED_WEIGHTS = "The weights of the cost lie too far apart for double precision.";
