"""Runs that check pylife against simulation, published results and R."""
