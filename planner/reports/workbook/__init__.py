"""`model.xlsx`: a station's financial model, with live formulas."""
