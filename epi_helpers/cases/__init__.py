"""Files and data sets in, tables of counts out."""
