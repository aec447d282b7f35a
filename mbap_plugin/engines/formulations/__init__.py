"""The two integer programs of Dokka and Goerigk, in Pyomo. Imported only in a worker."""
