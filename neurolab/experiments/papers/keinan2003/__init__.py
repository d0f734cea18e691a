"""Keinan, Meilijson and Ruppin (2003): informational lesions of an agent that forages."""
