"""Joyce, Hayasaka and Laurienti (2012): cellular automata on a brain network."""
