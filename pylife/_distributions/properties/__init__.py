"""The properties of any distribution: in closed form where declared, otherwise by quadrature."""
